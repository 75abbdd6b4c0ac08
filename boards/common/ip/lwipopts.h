// How lwIP is built: IPv4 on one interface, run from the machine's event loop and never from an interrupt.
#ifndef PHYXS_LWIPOPTS_H
#define PHYXS_LWIPOPTS_H

#include <stdint.h>

#include "mc.defines.h"

#define NO_SYS 1
#define SYS_LIGHTWEIGHT_PROT 0
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
#define LWIP_STATS 0
// phyxs-ip-timers.c runs the timers, less often than lwIP would.
#define LWIP_TIMERS_CUSTOM 1

#define LWIP_DHCP 1
// Probing for the offered address would add several seconds to each start (RFC 5227, 2.1.1).
#define LWIP_DHCP_DOES_ACD_CHECK 0
#define LWIP_NETIF_HOSTNAME 1
#define LWIP_IGMP 1
// It only keeps the servers that DHCP names. Moddable's resolver does the asking.
#define LWIP_DNS 1
#define DNS_TABLE_SIZE 1
#define DNS_MAX_NAME_LENGTH 1
// Moddable's UDP socket reads only the first buffer of a datagram, so it would cut a reassembled one short.
#define IP_REASSEMBLY 0
#define IP_FRAG 0

// Small segments keep a connection's memory small, and fit one PPDU at the S1G PHY's lowest rates.
#define TCP_MSS 536
#define TCP_WND (4 * TCP_MSS)
#define TCP_SND_BUF (3 * TCP_MSS)
// The MAC delivers in order.
#define TCP_QUEUE_OOSEQ 0
// A server can listen again while its last connections linger.
#define SO_REUSE 1

#define MEM_ALIGNMENT 4
#define PBUF_POOL_SIZE 0
#define LWIP_SUPPORT_CUSTOM_PBUF 1
#define MEMP_NUM_PBUF 0
#define MEMP_NUM_TCP_PCB 4
#define MEMP_NUM_TCP_PCB_LISTEN 2
#define MEMP_NUM_TCP_SEG 24
// One of them is DHCP's.
#define MEMP_NUM_UDP_PCB 5
#define MEMP_NUM_IGMP_GROUP 5
#define ARP_TABLE_SIZE 8
// What the pools above and the other variables leave of the feature's memory.
#define MEM_SIZE (MODDEF_PHYXS_IPBYTES - 2304)

uint32_t phyxs_ip_random(void);
#define LWIP_RAND() phyxs_ip_random()
#define LWIP_HOOK_TCP_ISN(local_ip, local_port, remote_ip, remote_port) phyxs_ip_random()

#endif
