// A radio driver that ships without its source. Its header says what each call costs.
#define MAX_PACKET 64

#pragma trust radio_send(packet, bytes) : \
    (1 <= bytes && bytes <= MAX_PACKET) ==> (900 nJ*bytes <= energy && energy <= 1 uJ*bytes + 12 uJ)
void radio_send(const unsigned char *packet, int bytes);
