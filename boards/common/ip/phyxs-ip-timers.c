// lwIP's clock and chance. Its own timers would wake the processor ten times a second. These wake it once a second, and
// four times while TCP has a connection, and run no script.
#include "phyxs-ip.h"

#include "lwip/dhcp.h"
#include "lwip/etharp.h"
#include "lwip/igmp.h"
#include "lwip/priv/tcp_priv.h"
#include "lwip/timeouts.h"
#include "modTimer.h"
#include "phyxs-port.h"

#define TICK_MS ARP_TMR_INTERVAL

static modTimer tcp_timer;
static uint32_t random_state;

static void on_tick(modTimer timer, void *refcon, int refcon_bytes) {
  static int coarse_ms;
  etharp_tmr();
  for (int ms = 0; ms < TICK_MS; ms += IGMP_TMR_INTERVAL) igmp_tmr();
  for (int ms = 0; ms < TICK_MS; ms += DHCP_FINE_TIMER_MSECS) dhcp_fine_tmr();
  coarse_ms = (coarse_ms + TICK_MS) % DHCP_COARSE_TIMER_MSECS;
  if (coarse_ms == 0) dhcp_coarse_tmr();
  phyxs_ip_notice_address();
}

static void on_tcp_timer(modTimer timer, void *refcon, int refcon_bytes) {
  tcp_tmr();
  if (tcp_active_pcbs || tcp_tw_pcbs) return;
  modTimerRemove(timer);
  tcp_timer = NULL;
}

void sys_timeouts_init(void) { modTimerAdd(TICK_MS, TICK_MS, on_tick, NULL, 0); }

void tcp_timer_needed(void) {
  if (tcp_timer || !(tcp_active_pcbs || tcp_tw_pcbs)) return;
  tcp_timer = modTimerAdd(TCP_TMR_INTERVAL, TCP_TMR_INTERVAL, on_tcp_timer, NULL, 0);
}

// FNV-1a.
void phyxs_ip_stir(const uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) random_state = (random_state ^ bytes[i]) * 16777619;
}

// It differs between boards, and with the microsecond of each call. It is no secret.
uint32_t phyxs_ip_random(void) {
  uint32_t now_us = port_now_us();
  phyxs_ip_stir((const uint8_t *)&now_us, sizeof now_us);
  return random_state ^ (random_state >> 16);
}
