// The C functions of phyxs-ip-netif.c. None of them calls script.

/** In the order of PhyxsIpCounter in phyxs-ip.h. */
export const COUNTER_NAMES = Object.freeze([
  "received",
  "sent",
  "droppedNoMemory",
  "droppedFragments",
  "droppedLinkDown",
  "refusedQueueFull",
] as const);

/** `listener` runs from the event loop when there are frames to send or the address has changed, and after `wake`. */
export const open: (macAddress: Uint8Array, listener: (hasChanged: boolean) => void) => void =
  native("xs_phyxs_ip_open");
export const close: () => void = native("xs_phyxs_ip_close");
export const wake: () => void = native("xs_phyxs_ip_wake");

/** A link that goes down empties the queue. */
export const setLink: (isUp: boolean) => void = native("xs_phyxs_ip_set_link");
export const receive: (frame: Uint8Array) => void = native("xs_phyxs_ip_receive");
/** A copy of the first frame in the queue, which stays there until `pop`. */
export const peek: () => ArrayBuffer | undefined = native("xs_phyxs_ip_peek");
export const pop: () => void = native("xs_phyxs_ip_pop");

export const setHostname: (name: string) => void = native("xs_phyxs_ip_set_hostname");
export const setStatic: (address: string, mask: string, gateway: string) => void = native("xs_phyxs_ip_set_static");
export const useDhcp: () => void = native("xs_phyxs_ip_use_dhcp");

export const address: () => string | undefined = native("xs_phyxs_ip_address");
export const mask: () => string | undefined = native("xs_phyxs_ip_mask");
export const gateway: () => string | undefined = native("xs_phyxs_ip_gateway");
/** DHCP names up to two. */
export const dnsServer: (index: number) => string | undefined = native("xs_phyxs_ip_dns_server");
export const counter: (index: number) => number = native("xs_phyxs_ip_counter");
