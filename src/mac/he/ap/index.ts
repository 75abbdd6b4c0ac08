import type { He } from "../he-node.js";
import type { MuTxopOptions } from "./context.js";
import { installMuEdcaEntry } from "./mu-edca-entry.js";
import { MuTxop } from "./mu-txop.js";
import { installPolling, type PollingOptions } from "./polling.js";
import { UoraOffers, type RandomAccessOptions } from "./uora.js";

export interface MultiUserApOptions extends MuTxopOptions, PollingOptions {
  readonly randomAccess?: RandomAccessOptions;
}

/** The whole multi-user access point. Data goes in MU and TB PPDUs if the node's scheduler has a `multiUser` part. */
export function installMultiUserAp(he: He, options: MultiUserApOptions = {}): MuTxop {
  const muTxop = new MuTxop(he, options);
  installPolling(muTxop, options);
  if (muTxop.muEdca) installMuEdcaEntry(muTxop);
  if (options.randomAccess) muTxop.uora = new UoraOffers(muTxop, options.randomAccess);
  return muTxop;
}
