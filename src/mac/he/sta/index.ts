import type { He } from "../he-node.js";
import { answerMuRts } from "./mu-rts.js";
import { answerNdpFeedbackPolls } from "./ndp-feedback.js";
import { TriggeredStation } from "./triggered-station.js";
import { installUora } from "./uora.js";

/** A station that answers every Trigger but those for sounding and groupcast, which have modules of their own. */
export function installMultiUserStation(he: He): TriggeredStation {
  const station = new TriggeredStation(he);
  answerMuRts(he);
  answerNdpFeedbackPolls(he);
  installUora(he, station);
  return station;
}
