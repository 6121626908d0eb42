// A program with no assertions of its own. Each call is held against the contract in radio.h.
#include "radio.h"

unsigned char packet[100];

void send_status(void) { radio_send(packet, 8); }

void send_clamped(int bytes) {
    if (bytes > 0) radio_send(packet, bytes < MAX_PACKET ? bytes : MAX_PACKET);
}

void send_reading(unsigned char bytes) { radio_send(packet, bytes); }  // may be outside

void send_all(void) { radio_send(packet, sizeof packet); }  // is outside
