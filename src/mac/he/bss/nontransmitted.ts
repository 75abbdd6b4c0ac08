// A station's side of Multiple BSSID (11.1.3.8): each profile in a beacon counts as that network's own beacon.
import { hasAddress, sameAddress, type Address } from "../../../frames/address.js";
import { findElement, readElement, type Element } from "../../../frames/element.js";
import { MULTIPLE_BSSID, MULTIPLE_BSSID_INDEX, nontransmittedBssid } from "../../../frames/elements.js";
import { AT } from "../../../frames/header.js";
import { TIM_ID, timPages } from "../../../frames/tim.js";
import type { Advertisement } from "../../mlme/announcements.js";
import type { Station } from "../../mlme/station.js";
import type { Bss } from "./bss.js";

export const MULTIPLE_BSSID_CAPABILITY = 22;
const MAX_INDICATOR = 8;

/** The shared TIM as one network sees it: with its own DTIM fields, and its own bit for group traffic. */
function timFor(tim: Element, index: number, dtimCount = tim.body[0], dtimPeriod = tim.body[1]): Element {
  if (tim.body.length < 4) return tim;
  const body = tim.body.slice();
  body.set([dtimCount, dtimPeriod, (body[2] & ~1) | (timPages([tim], index, false) ? 1 : 0)]);
  return { id: TIM_ID, body };
}

/** A nontransmitted BSS inherits every element that its profile does not have. */
function inherit(whole: Advertisement, indicator: number, profile: readonly Element[]): Advertisement | undefined {
  const place = findElement(profile, MULTIPLE_BSSID_INDEX);
  const nested = profile.some(({ id }) => id === MULTIPLE_BSSID.id);
  if (!place || nested || place.index === 0 || place.index >> indicator !== 0) return undefined;
  const inherited = whole.elements
    .filter(({ id }) => id !== MULTIPLE_BSSID.id && !profile.some((own) => own.id === id))
    .map((each) => (each.id === TIM_ID ? timFor(each, place.index, place.dtimCount, place.dtimPeriod) : each));
  const bssid = nontransmittedBssid(whole.bssid, indicator, place.index);
  return { ...whole, bssid, elements: [...profile, ...inherited] };
}

export function installNontransmitted(bss: Bss, { scanner }: Station): void {
  const { he, mac } = bss;
  let transmitted: Address | undefined;
  bss.announce(MULTIPLE_BSSID_CAPABILITY);
  he.capabilities.mac.rxControlToMultiBss = 1;
  he.add({
    name: "multiple-bssid",
    isOwnBssTa: (frame) => transmitted !== undefined && hasAddress(frame, AT.addr2, transmitted),
    onDisassociated() {
      transmitted = undefined;
      bss.setMask = 0;
    },
  });
  scanner.listeners.push((whole, reception) => {
    for (const { id, body } of whole.elements) {
      const set = id === MULTIPLE_BSSID.id ? readElement(MULTIPLE_BSSID, body) : undefined;
      if (!set || set.maxBssidIndicator > MAX_INDICATOR) continue;
      const members = set.profiles.flatMap((profile) => inherit(whole, set.maxBssidIndicator, profile) ?? []);
      for (const member of members) scanner.hear(member, reception);
      const ours = mac.linkSettings.bssid;
      if (!ours || ![whole, ...members].some(({ bssid }) => sameAddress(bssid, ours))) continue;
      transmitted = whole.bssid;
      bss.setMask = (1 << set.maxBssidIndicator) - 1;
    }
  });
}
