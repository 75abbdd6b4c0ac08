// Divides lwIP's heap into shares, so that a flood or an unread socket cannot starve other traffic. What the shares
// leave is for the data that TCP sends: Moddable's socket ends a connection if a write finds no memory.
#include "phyxs-ip.h"

#include "lwip/mem.h"
#include "lwip/prot/ethernet.h"
#include "lwip/prot/iana.h"
#include "lwip/prot/ip.h"
#include "lwip/prot/ip4.h"
#include "lwip/prot/tcp.h"
#include "lwip/prot/udp.h"

// Moddable's sockets keep a record on the C heap for each unread buffer. This bounds their number.
#define LEAST_CHARGE_BYTES 200

typedef struct {
  size_t free_bytes;
} Share;

// Two of the largest datagrams each way, and one connection's window.
static Share datagrams_in = {3100}, datagrams_out = {3100}, segments_in = {2400};
// What lwIP answers by itself: the largest ping, and beside it ARP, DHCP and TCP's acknowledgements.
static Share control_in = {2200};

typedef struct {
  struct pbuf_custom custom;
  Share *share;
  size_t charged_bytes;
  uint8_t bytes[];
} Buffer;

static void free_buffer(struct pbuf *p) {
  Buffer *buffer = (Buffer *)p;
  buffer->share->free_bytes += buffer->charged_bytes;
  mem_free(buffer);
}

static struct pbuf *copy(Share *share, pbuf_layer header_bytes, const void *bytes, size_t length) {
  size_t room = LWIP_MEM_ALIGN_SIZE(header_bytes) + length, charged_bytes = LWIP_MAX(room, LEAST_CHARGE_BYTES);
  Buffer *buffer = charged_bytes <= share->free_bytes ? mem_malloc(sizeof(Buffer) + room) : NULL;
  if (!buffer) return NULL;
  share->free_bytes -= charged_bytes;
  *buffer = (Buffer){.custom.custom_free_function = free_buffer, .share = share, .charged_bytes = charged_bytes};
  struct pbuf *p = pbuf_alloced_custom(header_bytes, length, PBUF_RAM, &buffer->custom, buffer->bytes, room);
  pbuf_take(p, bytes, length);
  return p;
}

// NULL for anything but IPv4.
static const struct ip_hdr *ip_header_of(const uint8_t *frame, size_t length) {
  if (length < SIZEOF_ETH_HDR + IP_HLEN || ((const struct eth_hdr *)frame)->type != PP_HTONS(ETHTYPE_IP)) return NULL;
  return (const struct ip_hdr *)(frame + SIZEOF_ETH_HDR);
}

// It only chooses a share. lwIP checks the headers.
static Share *share_of(const struct ip_hdr *ip, size_t length) {
  size_t ip_bytes = IPH_HL_BYTES(ip);
  const void *inner = (const uint8_t *)ip + ip_bytes;
  if (IPH_PROTO(ip) == IP_PROTO_UDP && length >= ip_bytes + UDP_HLEN) {
    if (((const struct udp_hdr *)inner)->dest != PP_HTONS(LWIP_IANA_PORT_DHCP_CLIENT)) return &datagrams_in;
  } else if (IPH_PROTO(ip) == IP_PROTO_TCP && length >= ip_bytes + TCP_HLEN) {
    if (lwip_ntohs(IPH_LEN(ip)) > ip_bytes + TCPH_HDRLEN_BYTES((const struct tcp_hdr *)inner)) return &segments_in;
  }
  return &control_in;
}

struct pbuf *phyxs_ip_copy_frame(const uint8_t *frame, size_t length) {
  const struct ip_hdr *ip = ip_header_of(frame, length);
  if (ip && (IPH_OFFSET(ip) & PP_HTONS(IP_OFFMASK | IP_MF))) {
    phyxs_ip_counters[PHYXS_IP_DROPPED_FRAGMENTS]++;
    return NULL;
  }
  struct pbuf *p = copy(ip ? share_of(ip, length - SIZEOF_ETH_HDR) : &control_in, PBUF_RAW, frame, length);
  if (!p) phyxs_ip_counters[PHYXS_IP_DROPPED_NO_MEMORY]++;
  return p;
}

struct pbuf *phyxs_ip_copy_datagram(const void *payload, size_t length) {
  struct pbuf *p = copy(&datagrams_out, PBUF_TRANSPORT, payload, length);
  if (!p) phyxs_ip_counters[PHYXS_IP_REFUSED_QUEUE_FULL]++;
  return p;
}
