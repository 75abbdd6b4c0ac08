// The lwIP interface, bound to native.ts. lwIP never calls script: what it sends waits in a queue, and script is woken
// from the event loop to fetch it. So script may call in here from anywhere, even from within the MAC.
#include "phyxs-ip.h"

#include <string.h>

#include "lwip/dhcp.h"
#include "lwip/dns.h"
#include "lwip/etharp.h"
#include "lwip/igmp.h"
#include "lwip/init.h"
#include "lwip/priv/tcp_priv.h"
#include "netif/ethernet.h"
#include "phyxs-port.h"

#define QUEUE_FRAMES 24
#define HOSTNAME_BYTES 64

typedef struct {
  ip4_addr_t address, mask, gateway;
} Addresses;

uint32_t phyxs_ip_counters[PHYXS_IP_COUNTERS];

static struct netif interface;
static char hostname[HOSTNAME_BYTES];
static bool is_static;
// As script knows them: all zeros while the link is down or the lease is in doubt.
static Addresses shown;
static bool has_changed;

// The frames are lwIP's own buffers. TCP does not send a segment again while it is still in here.
static struct pbuf *queue[QUEUE_FRAMES];
static size_t queue_first, queue_count;

static xsMachine *machine;
static xsSlot listener;
static bool posted;

static void deliver(void *context, void *refcon, uint8_t *message, uint16_t length) {
  bool changed = has_changed;
  posted = has_changed = false;
  if (!machine) return;
  xsBeginHost(context);
  xsmcSetBoolean(xsResult, changed);
  xsCallFunction1(listener, xsGlobal, xsResult);
  xsEndHost(context);
}

static void wake(void) {
  if (machine && !posted) posted = modMessagePostToMachine(machine, NULL, 0, deliver, NULL) == 0;
}

void phyxs_ip_notice_address(void) {
  Addresses now = {0};
  if (netif_is_link_up(&interface) && (is_static || dhcp_supplied_address(&interface)))
    now = (Addresses){interface.ip_addr, interface.netmask, interface.gw};
  if (memcmp(&now, &shown, sizeof now) == 0) return;
  shown = now;
  has_changed = true;
  wake();
}

static err_t enqueue(struct netif *netif, struct pbuf *p) {
  if (!netif_is_link_up(netif)) {
    phyxs_ip_counters[PHYXS_IP_DROPPED_LINK_DOWN]++;
    return ERR_IF;
  }
  if (queue_count == QUEUE_FRAMES) {
    phyxs_ip_counters[PHYXS_IP_REFUSED_QUEUE_FULL]++;
    return ERR_MEM;
  }
  pbuf_ref(p);
  queue[(queue_first + queue_count++) % QUEUE_FRAMES] = p;
  wake();
  return ERR_OK;
}

static void dequeue(PhyxsIpCounter outcome) {
  phyxs_ip_counters[outcome]++;
  pbuf_free(queue[queue_first]);
  queue_first = (queue_first + 1) % QUEUE_FRAMES;
  queue_count--;
}

static void set_link(bool is_up) {
  if (is_up) {
    netif_set_link_up(&interface);
  } else {
    netif_set_link_down(&interface);
    // The next network may give the same addresses to other machines.
    etharp_cleanup_netif(&interface);
    while (queue_count > 0) dequeue(PHYXS_IP_DROPPED_LINK_DOWN);
  }
  phyxs_ip_notice_address();
}

// Without an address, lwIP also ends the connections that had it.
static void forget_address(void) {
  dhcp_release_and_stop(&interface);
  netif_set_addr(&interface, NULL, NULL, NULL);
  for (int i = 0; i < DNS_MAX_SERVERS; i++) dns_setserver(i, NULL);
}

static void start_dhcp(xsMachine *the) {
  is_static = false;
  if (dhcp_start(&interface) != ERR_OK) xsUnknownError("DHCP found no memory or no free UDP socket");
}

static err_t describe(struct netif *netif) {
  netif->output = etharp_output;
  netif->linkoutput = enqueue;
  netif->mtu = PHYXS_IP_MTU;
  netif->hwaddr_len = ETH_HWADDR_LEN;
  netif->flags = NETIF_FLAG_BROADCAST | NETIF_FLAG_ETHARP | NETIF_FLAG_ETHERNET | NETIF_FLAG_IGMP;
  return ERR_OK;
}

void phyxs_ip_start(void) {
  if (netif_default) return;
  uint8_t id[PHYXS_ID_BYTES];
  port_unique_id(id);
  phyxs_ip_stir(id, sizeof id);
  // Moddable's resolver numbers its queries with Math.random, which the SDK does not seed.
  c_srand(phyxs_ip_random());
  lwip_init();
  netif_set_default(netif_add_noaddr(&interface, NULL, describe, ethernet_input));
  netif_set_up(&interface);
}

// (macAddress, listener)
void xs_phyxs_ip_open(xsMachine *the) {
  void *address;
  xsUnsignedValue length;
  if (machine) xsUnknownError("the IP interface is open already");
  xsmcGetBufferReadable(xsArg(0), &address, &length);
  if (length != ETH_HWADDR_LEN) xsRangeError("the MAC address has %d bytes; it must have 6", (int)length);
  phyxs_ip_stir(address, length);
  phyxs_ip_start();
  memcpy(interface.hwaddr, address, length);
  start_dhcp(the);
  listener = xsArg(1);
  xsRemember(listener);
  machine = the;
}

// The link goes first, so the lease is not given back: the server keeps the address for the next start.
void xs_phyxs_ip_close(xsMachine *the) {
  set_link(false);
  forget_address();
  interface.hostname = NULL;
  has_changed = false;
  xsForget(listener);
  machine = NULL;
}

void xs_phyxs_ip_wake(xsMachine *the) { wake(); }

void xs_phyxs_ip_set_link(xsMachine *the) { set_link(xsmcToBoolean(xsArg(0))); }

void xs_phyxs_ip_receive(xsMachine *the) {
  void *frame;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &frame, &length);
  struct pbuf *p = phyxs_ip_copy_frame(frame, length);
  if (!p) return;
  phyxs_ip_counters[PHYXS_IP_RECEIVED]++;
  ethernet_input(p, &interface);
  phyxs_ip_notice_address();
}

void xs_phyxs_ip_peek(xsMachine *the) {
  if (queue_count == 0) return;
  struct pbuf *p = queue[queue_first];
  pbuf_copy_partial(p, xsmcSetArrayBuffer(xsResult, NULL, p->tot_len), p->tot_len, 0);
}

void xs_phyxs_ip_pop(xsMachine *the) {
  if (queue_count == 0) return;
  dequeue(PHYXS_IP_SENT);
  // Connections that found the queue full go on.
  tcp_txnow();
}

void xs_phyxs_ip_set_hostname(xsMachine *the) {
  interface.hostname = xsmcToStringBuffer(xsArg(0), hostname, sizeof hostname);
}

// (address, mask, gateway), which script has checked.
void xs_phyxs_ip_set_static(xsMachine *the) {
  ip4_addr_t parts[3];
  for (int i = 0; i < 3; i++) ip4addr_aton(xsmcToString(xsArg(i)), &parts[i]);
  if (!is_static) forget_address();
  is_static = true;
  netif_set_addr(&interface, &parts[0], &parts[1], &parts[2]);
  phyxs_ip_notice_address();
}

void xs_phyxs_ip_use_dhcp(xsMachine *the) {
  if (!is_static) return;
  forget_address();
  start_dhcp(the);
  phyxs_ip_notice_address();
}

static void return_address(xsMachine *the, const ip4_addr_t *address) {
  char text[IP4ADDR_STRLEN_MAX];
  xsmcSetString(xsResult, ip4addr_ntoa_r(address, text, sizeof text));
}

void xs_phyxs_ip_address(xsMachine *the) {
  if (!ip4_addr_isany_val(shown.address)) return_address(the, &shown.address);
}

void xs_phyxs_ip_mask(xsMachine *the) {
  if (!ip4_addr_isany_val(shown.address)) return_address(the, &shown.mask);
}

void xs_phyxs_ip_gateway(xsMachine *the) {
  if (!ip4_addr_isany_val(shown.address)) return_address(the, &shown.gateway);
}

void xs_phyxs_ip_dns_server(xsMachine *the) {
  const ip_addr_t *server = dns_getserver(xsmcToInteger(xsArg(0)));
  if (!ip_addr_isany(server)) return_address(the, server);
}

void xs_phyxs_ip_counter(xsMachine *the) {
  xsUnsignedValue index = xsmcToInteger(xsArg(0));
  if (index < PHYXS_IP_COUNTERS) xsmcSetInteger(xsResult, phyxs_ip_counters[index] & INT32_MAX);
}
