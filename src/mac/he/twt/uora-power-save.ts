// Power save with random access (26.14.2). The beacon says when Triggers with random-access RUs come; a station needs no
// agreement to sleep until then, and sleeps again once it has sent its data or the last of them has passed.
import { findElement } from "../../../frames/element.js";
import { AID12, findTriggerUser, hasMoreRandomAccess, triggerUserAt } from "../../../frames/trigger.js";
import { TWT } from "../../../frames/twt.js";
import { closeFor } from "../../edca/edca.js";
import type { StationNode } from "../../node.js";
import { sinceStartUs, type Agreement } from "../../power/twt.js";
import { AC_VO } from "../../settings.js";
import { backloggedQueues } from "../buffer-status-report.js";
import type { He } from "../index.js";
import { RECOMMENDATION, agreementOfSet } from "./element.js";

/** After so many periods in which nothing that waited got through, as when no RU holds it, the station contends. */
const MAX_FRUITLESS_PERIODS = 4;

/** It turns power save on. While the beacons announce no such periods, the station contends as usual. */
export function installUoraPowerSave(he: He, { mac, power, station }: StationNode): void {
  let periods: Agreement | undefined;
  /** Whether an offer may still come in the present period. */
  let open = false;
  const follow = (): void => {
    open = false;
    if (!periods) return timer.stop();
    const sinceUs = sinceStartUs(mac, periods, mac.nowUs);
    open = sinceUs < periods.durationUs;
    timer.startAt(mac.nowUs + (open ? periods.durationUs : periods.intervalUs) - sinceUs);
  };
  const waits = (): boolean => he.ap !== undefined && backloggedQueues(he.ap).length > 0;
  let fruitless = 0;
  let acknowledged = 0;
  const contends = (): boolean => fruitless > MAX_FRUITLESS_PERIODS;
  const timer = mac.timers.create(() => {
    follow();
    if (!open) return;
    const stuck = contends() || mac.counters.acknowledged === acknowledged;
    fruitless = waits() && stuck ? fruitless + 1 : 0;
    acknowledged = mac.counters.acknowledged;
    mac.edca.reconsider();
  });
  const adopt = (announced: Agreement | undefined): void => {
    const changed = !announced !== !periods;
    periods = announced;
    if (changed || !open) follow();
    if (changed) mac.edca.reconsider();
  };
  he.capabilities.mac.broadcastTwt = 1;
  station.onBeacon.push(({ elements }) => {
    const twt = findElement(elements, TWT);
    const set = twt?.broadcast?.find(({ recommendation }) => recommendation === RECOMMENDATION.randomAccess);
    adopt(twt && set && agreementOfSet(set, twt.durationInTu, mac.tsf.at(mac.nowUs)));
  });
  he.add({
    name: "uora-power-save",
    onAssociated: () => power.setEnabled(true),
    onDisassociated: () => adopt(undefined),
    needsReceiver: () => open && waits(),
    answerUnnamedTrigger(frame) {
      const at = findTriggerUser(frame, AID12.randomAssociated);
      if (at > 0 && !hasMoreRandomAccess(triggerUserAt(frame, at))) open = false;
      return false;
    },
    narrowAccess(window, ac) {
      // Management frames do not travel in TB PPDUs.
      if (periods && !contends() && !(ac === AC_VO && mac.management.length > 0)) closeFor(window, periods.intervalUs);
    },
    onWork: () => periods && mac.management.length > 0 && mac.edca.reconsider(),
  });
}
