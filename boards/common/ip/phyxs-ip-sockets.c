// The functions of modLwipSafe.h.
#include "modLwipSafe.h"

#include <stdbool.h>

#include "lwip/priv/tcp_priv.h"
#include "phyxs-ip.h"
#include "xsHost.h"

#define MAX_DATAGRAM_BYTES (PHYXS_IP_MTU - IP_HLEN - UDP_HLEN)
#define MAX_SHORT_SEGMENTS 2

// After the peer's FIN, Moddable's socket no longer hears that lwIP has freed its connection.
static bool is_alive(const struct tcp_pcb *pcb) {
  for (int list = 0; list < NUM_TCP_PCB_LISTS; list++)
    for (const struct tcp_pcb *each = *tcp_pcb_lists[list]; each; each = each->next)
      if (each == pcb) return true;
  return false;
}

// lwIP would find this out only on listening, where the socket reports every failure as a lack of memory.
static bool is_listened_on(u16_t port) {
  for (const struct tcp_pcb_listen *each = tcp_listen_pcbs.listen_pcbs; each; each = each->next)
    if (each->local_port == port) return true;
  return false;
}

struct tcp_pcb *tcp_new_safe(void) {
  phyxs_ip_start();
  return tcp_new();
}

// These two close what they fail with: one that is not bound is in no list, and the socket forgets the other.
err_t tcp_bind_safe(struct tcp_pcb *pcb, const ip_addr_t *address, u16_t port) {
  err_t error = is_listened_on(port) ? ERR_USE : tcp_bind(pcb, address, port);
  if (error) tcp_close(pcb);
  return error;
}

struct tcp_pcb *tcp_listen_safe(struct tcp_pcb *pcb) {
  struct tcp_pcb *listener = tcp_listen(pcb);
  if (!listener) tcp_close(pcb);
  return listener;
}

err_t tcp_write_safe(struct tcp_pcb *pcb, const void *bytes, u16_t length, u8_t flags) {
  return is_alive(pcb) ? tcp_write(pcb, bytes, length, flags) : ERR_CLSD;
}

// A short segment takes a whole one's memory. With `nodelay`, further writes gather until the next acknowledgement.
void tcp_output_safe(struct tcp_pcb *pcb) {
  if (!is_alive(pcb)) return;
  int short_segments = 0;
  for (const struct tcp_seg *each = pcb->unacked; each; each = each->next) short_segments += each->len < pcb->mss;
  if (short_segments < MAX_SHORT_SEGMENTS) tcp_output(pcb);
}

void tcp_recved_safe(struct tcp_pcb *pcb, u16_t length) {
  if (is_alive(pcb)) tcp_recved(pcb, length);
}

void tcp_close_safe(struct tcp_pcb *pcb) {
  if (is_alive(pcb) && tcp_close(pcb) != ERR_OK) tcp_abort(pcb);
}

struct udp_pcb *udp_new_safe(void) {
  phyxs_ip_start();
  return udp_new();
}

err_t phyxs_udp_send(xsMachine *the, struct udp_pcb *pcb, const void *bytes, size_t length, const ip_addr_t *to, u16_t port) {
  if (length > MAX_DATAGRAM_BYTES) xsRangeError("the datagram has %d bytes; it may have %d", (int)length, MAX_DATAGRAM_BYTES);
  struct pbuf *p = phyxs_ip_copy_datagram(bytes, length);
  if (!p) return ERR_MEM;
  err_t error = udp_sendto(pcb, p, to, port);
  pbuf_free(p);
  return error;
}
