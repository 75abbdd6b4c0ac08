// Moddable's sockets reach lwIP through a header of this name. The SDK's is written for the ESP8266: it frees some
// connections twice, resets the others on closing, and writes through NULL when a datagram finds no memory.
#ifndef PHYXS_MOD_LWIP_SAFE_H
#define PHYXS_MOD_LWIP_SAFE_H

#include "lwip/tcp.h"
#include "lwip/udp.h"
#include "xsmc.h"

struct tcp_pcb *tcp_new_safe(void);
err_t tcp_bind_safe(struct tcp_pcb *pcb, const ip_addr_t *address, u16_t port);
struct tcp_pcb *tcp_listen_safe(struct tcp_pcb *pcb);
err_t tcp_write_safe(struct tcp_pcb *pcb, const void *bytes, u16_t length, u8_t flags);
void tcp_output_safe(struct tcp_pcb *pcb);
void tcp_recved_safe(struct tcp_pcb *pcb, u16_t length);
void tcp_close_safe(struct tcp_pcb *pcb);
#define tcp_connect_safe tcp_connect

struct udp_pcb *udp_new_safe(void);
err_t phyxs_udp_send(xsMachine *the, struct udp_pcb *pcb, const void *bytes, size_t length, const ip_addr_t *to, u16_t port);
#define udp_sendto_safe(pcb, bytes, length, to, port, error) (*(error) = phyxs_udp_send(the, pcb, bytes, length, to, port))
#define udp_bind_safe udp_bind
#define udp_remove_safe udp_remove
#define pbuf_free_safe pbuf_free

// The UDP socket asks in the ESP8266's words on which interface to join a group. No address means all of them.
struct ip_info {
  ip4_addr_t ip;
};
#define wifi_get_ip_info(interface, info) ip4_addr_set_any(&(info)->ip)

#endif
