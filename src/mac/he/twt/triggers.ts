// Trigger-enabled TWT (26.8.2, 26.8.3.2): the access point opens each service period by asking for buffer reports, and
// its scheduler then triggers those who have something to send.
import { elapsedUs } from "../../../base/integer.js";
import { TRIGGER_TYPE } from "../../../frames/trigger.js";
import { ruCount } from "../../../phy/he/index.js";
import type { Services } from "../../feature.js";
import type { ApNode } from "../../node.js";
import { AC_BE } from "../../settings.js";
import type { Client } from "../ap/clients.js";
import type { MuTxop } from "../ap/mu-txop.js";
import { askWithin, inviteEqually } from "../ap/polling.js";
import { solicit } from "../ap/trigger.js";
import { REPORT_BYTES } from "../buffer-status-report.js";

const MAX_ATTEMPTS = 3;

/** Without it, or with a scheduler that never triggers, agreements are granted without Triggers. */
export function installTwtTriggers(muTxop: MuTxop, { twt }: ApNode): void {
  const { clients, he } = muTxop;
  const { mac } = he;
  if (!mac.txQueues.scheduler.multiUser) return;
  /** Those whose period has begun and who have not been heard in it, with the attempts left. */
  const unheard = new Map<Client, number>();
  const awake = (): Client[] => {
    for (const client of unheard.keys()) {
      const { peer, takesTriggers } = client.station;
      if (peer.dozing || !takesTriggers || he.peerOf(peer) !== client.station) unheard.delete(client);
    }
    return [...unheard.keys()];
  };
  /** Runs until the last trigger-enabled period that has begun is over. */
  const open = mac.timers.create(() => {});
  const openServicePeriod: Services["openServicePeriod"] = (peer, { trigger }, untilUs) => {
    const station = he.peerOf(peer);
    if (!station) return;
    const client = clients.of(station);
    // MU EDCA would keep a station from using its period, so it is asked as if it had agreed to Triggers.
    const held = client.isHeldAt(mac.nowUs);
    if (!trigger && !held) return;
    if (trigger && (!open.running || elapsedUs(untilUs, open.dueUs) > 0)) open.startAt(untilUs);
    // It does not contend, so the scheduler must not wait for more stations before it triggers this one.
    if (!held) client.heldUntilUs = untilUs;
    unheard.set(client, MAX_ATTEMPTS);
    mac.edca.request(AC_BE);
  };
  he.add({
    name: "twt-triggers",
    services: { openServicePeriod },
    // A Trigger without More TF would send the members that it does not name back to sleep (26.8.5).
    writeCommonInfo: (common) => open.running && (common.moreTf = 1),
    isReachable: ({ peer }) => twt.agreements.get(peer)?.statusOnly !== true,
  });
  muTxop.addTrigger({
    purpose: "twt",
    isDue: () => unheard.size > 0 && awake().length > 0,
    compose(budget) {
      const invitations = inviteEqually(he, awake().slice(0, ruCount(mac.profile.bwMhz, 26)), REPORT_BYTES);
      if (invitations.length === 0) return undefined;
      const solicitation = solicit(he, TRIGGER_TYPE.bsrp, invitations);
      return askWithin(he, solicitation, budget, {
        onAnswer: (_reception, from) => from && unheard.delete(clients.of(from)),
        finish(count) {
          mac.counters.twtTriggers++;
          for (const client of solicitation.stations.map((station) => clients.of(station))) {
            const left = (unheard.get(client) ?? 0) - 1;
            if (left > 0) unheard.set(client, left);
            else unheard.delete(client);
          }
          return count > 0;
        },
      });
    },
  });
}
