// Installs the multi-user MAC as a scenario's keys ask.
import { installMultiUserAp } from "../../src/mac/he/ap/index.js";
import type { MuTxop } from "../../src/mac/he/ap/mu-txop.js";
import { joinGroupcasts } from "../../src/mac/he/groupcast.js";
import { installHe, type He } from "../../src/mac/he/index.js";
import { installMultiUserStation } from "../../src/mac/he/sta/index.js";
import type { MacNode } from "../../src/mac/node.js";
import type { HeApSpec, HeStationSpec } from "./he-scenario.js";
import type { SimLink } from "./link.js";
import type { NetworkSpec, StationGroup } from "./scenario.js";

export interface HeParts {
  readonly he: He;
  /** In an access point. */
  readonly coordinator?: MuTxop;
}

export function equipHe(node: MacNode, link: SimLink, spec: NetworkSpec["ap"] | StationGroup): HeParts {
  const keys: HeApSpec & HeStationSpec = spec.he ?? {};
  const he = installHe(node, { ...keys, powerDbm: Math.round(spec.powerDbm) });
  if (node.role === "ap") return { he, coordinator: installMultiUserAp(he, keys) };
  link.jammedSubchannels = (keys.busySubchannels ?? []).reduce((mask, number) => mask | (1 << (number - 1)), 0);
  installMultiUserStation(he);
  joinGroupcasts(he);
  return { he };
}
