// A microcontroller cannot lay out, plan and start a TB PPDU within SIFS at any usable clock divisor. But an access
// point with steady traffic sends the same Trigger again and again, so a station keeps the answer to the last one
// loaded, and the front-end fires it when a Trigger with the same header, Common Info and User Info comes.
import { MATCH_TAIL_AT, type FrameMatch } from "../../../../hal/radio.js";
import { isGroupAddress } from "../../../frames/address.js";
import { AT } from "../../../frames/header.js";
import { TRIGGER_TYPE, findTriggerUser } from "../../../frames/trigger.js";
import { BUFFER_BEACON } from "../../../lmac/lower-mac.js";
import type { Exchange } from "../../edca/exchange.js";
import type { TriggerGrant } from "../feature.js";
import type { He } from "../he-node.js";
import type { TriggeredStation } from "./triggered-station.js";

/** A station sends no beacons, so their buffer is free. */
const BUFFER = BUFFER_BEACON;
/** The answer's power is worked out again when the path loss has moved by more than this. */
const TOLERANCE_DB = 2;

function matchOf({ frame, user, common }: TriggerGrant): FrameMatch {
  const at = findTriggerUser(frame, user.aid);
  const userBytes = common.type === TRIGGER_TYPE.basic ? 6 : 5;
  const value = new Uint8Array(MATCH_TAIL_AT + userBytes);
  value.set(frame.subarray(0, MATCH_TAIL_AT));
  value.set(frame.subarray(at, at + userBytes), MATCH_TAIL_AT);
  return { value, mask: new Uint8Array(value.length).fill(255), skip: at - MATCH_TAIL_AT, aggregated: false };
}

function fits({ value, skip = 0 }: FrameMatch, frame: Uint8Array): boolean {
  return value.every((byte, at) => frame[at < MATCH_TAIL_AT ? at : at + skip] === byte);
}

/** For Basic and BSRP Triggers that come alone. One that is new is answered in script, if there is time, and learnt. */
export function installPrearmedTb(he: He, station: TriggeredStation): void {
  const { counters, exchanges, link } = he.mac;
  let armed: { readonly grant: TriggerGrant; readonly match: FrameMatch } | undefined;
  const arm = (): void => {
    if (!armed) return;
    const { common, frame } = armed.grant;
    // A broadcast Trigger sets the front-end's one NAV itself, which would then forbid every answer.
    link.onCue?.(BUFFER, armed.match, common.csRequired === 1 && !isGroupAddress(frame, AT.addr1));
  };
  const compose = (grant: TriggerGrant): Exchange | undefined =>
    grant.common.type === TRIGGER_TYPE.basic ? station.composeData(grant) : station.composeReport(grant);
  exchanges.attach(BUFFER, {
    compose: () => armed && compose(armed.grant),
    onStart: () => void counters.standingAnswers++,
    onLost: (reason) => void (reason !== "empty" && arm()),
    onEnd: arm,
  });
  he.add({
    name: "prearmed-tb",
    onGrant(grant) {
      const { type } = grant.common;
      if ((type !== TRIGGER_TYPE.basic && type !== TRIGGER_TYPE.bsrp) || grant.reception.vector.aggregated) return;
      armed = { grant, match: matchOf(grant) };
      arm();
    },
    respond({ rssiDbm, vector }, mpdus) {
      if (!armed || mpdus.length !== 1 || vector.aggregated) return false;
      if (!fits(armed.match, mpdus[0]) || !link.isCued?.(BUFFER)) return false;
      if (Math.abs(rssiDbm - armed.grant.reception.rssiDbm) > TOLERANCE_DB) armed = undefined;
      return true;
    },
    onWork: () => armed && link.refresh(BUFFER),
    onDisassociated() {
      armed = undefined;
      link.cancel(BUFFER);
    },
  });
}
