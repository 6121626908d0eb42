/* For headers that XC and C share. */
#ifndef JOULEBOUND_XCCOMPAT_H
#define JOULEBOUND_XCCOMPAT_H

#ifdef __XC__
#define REFERENCE_PARAM(type, name) type &name
#define NULLABLE_REFERENCE_PARAM(type, name) type &?name
#define NULLABLE_RESOURCE(type, name) type ?name
#define NULLABLE_ARRAY_OF(type, name) type (&?name)[]
#define CLIENT_INTERFACE(type, name) client interface type name
#define SERVER_INTERFACE(type, name) server interface type name
#else
typedef unsigned chanend, timer, port;
#define REFERENCE_PARAM(type, name) type *name
#define NULLABLE_REFERENCE_PARAM(type, name) type *name
#define NULLABLE_RESOURCE(type, name) type name
#define NULLABLE_ARRAY_OF(type, name) type *name
#define CLIENT_INTERFACE(type, name) unsigned name
#define SERVER_INTERFACE(type, name) unsigned name
#endif

#endif
