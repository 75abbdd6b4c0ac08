// What the C files of this folder share.
#ifndef PHYXS_IP_H
#define PHYXS_IP_H

#include "lwip/pbuf.h"

#define PHYXS_IP_MTU 1500

// In the order of COUNTER_NAMES in native.ts.
typedef enum {
  PHYXS_IP_RECEIVED,
  PHYXS_IP_SENT,
  PHYXS_IP_DROPPED_NO_MEMORY,
  PHYXS_IP_DROPPED_FRAGMENTS,
  PHYXS_IP_DROPPED_LINK_DOWN,
  PHYXS_IP_REFUSED_QUEUE_FULL,
  PHYXS_IP_COUNTERS
} PhyxsIpCounter;
extern uint32_t phyxs_ip_counters[PHYXS_IP_COUNTERS];

// Starts lwIP if it is not running. An application may open a socket before it opens the interface.
void phyxs_ip_start(void);
// Tells script if the address has come, changed or gone.
void phyxs_ip_notice_address(void);
// Mixes what sets this board apart into its random numbers.
void phyxs_ip_stir(const uint8_t *bytes, size_t count);

// Each copies its bytes into a buffer. If it cannot, it counts the reason and returns NULL.
struct pbuf *phyxs_ip_copy_frame(const uint8_t *frame, size_t length);
struct pbuf *phyxs_ip_copy_datagram(const void *payload, size_t length);

#endif
