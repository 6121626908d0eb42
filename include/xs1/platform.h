/* XMOS's tools make this header from a board's description. Here it names no board. */
#ifndef JOULEBOUND_PLATFORM_H
#define JOULEBOUND_PLATFORM_H

#include <xs1.h>

#endif
