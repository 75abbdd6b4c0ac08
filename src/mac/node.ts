// Puts the features that both PHYs share around a MAC. `createNode` adds those of one PHY.
import { OFDM_RATES, SUPPORTED_RATES } from "../frames/elements.js";
import { Timetable } from "./edca/timetable.js";
import type { Feature } from "./feature.js";
import { Mac, type MacOptions } from "./mac.js";
import { AccessPoint, type AccessPointOptions } from "./mlme/access-point.js";
import { Scanner } from "./mlme/scanner.js";
import { Station, type StationOptions } from "./mlme/station.js";
import { Buffering } from "./power/buffering.js";
import { PowerSave } from "./power/power-save.js";
import { TwtRequester, TwtResponder } from "./power/twt.js";

export type NodeOptions = Omit<MacOptions, "role">;

interface Common {
  readonly mac: Mac;
  readonly timetable: Timetable;
}

export interface ApNode extends Common {
  readonly role: "ap";
  readonly ap: AccessPoint;
  readonly buffering: Buffering;
  readonly twt: TwtResponder;
}

export interface StationNode extends Common {
  readonly role: "station";
  readonly station: Station;
  readonly power: PowerSave;
  readonly twt: TwtRequester;
}

export interface StandaloneNode extends Common {
  readonly role: "standalone";
  readonly scanner: Scanner;
}

export type MacNode = ApNode | StationNode | StandaloneNode;

const OFDM_RATES_FEATURE: Feature = Object.freeze<Feature>({
  name: "supported-rates",
  writeElements: (_kind, elements) => elements.push({ id: SUPPORTED_RATES.id, body: OFDM_RATES }),
});

function createCommon(options: MacOptions): Common {
  const mac = new Mac(options);
  if (mac.profile.phy === "he") mac.add(OFDM_RATES_FEATURE);
  mac.configureLink();
  return { mac, timetable: new Timetable(mac) };
}

/** It is silent until `ap.beacons.start()`. */
export function createAccessPoint(
  options: NodeOptions,
  network: AccessPointOptions & { readonly dtimPeriod: number },
): ApNode {
  const common = createCommon({ ...options, role: "ap" });
  const ap = new AccessPoint(common.mac, network);
  const buffering = new Buffering(common.mac, ap.beacons, network.dtimPeriod);
  return { ...common, role: "ap", ap, buffering, twt: new TwtResponder(common.mac, buffering) };
}

/** It is silent until `station.join()`. */
export function createStation(options: NodeOptions, network: StationOptions): StationNode {
  const common = createCommon({ ...options, role: "station" });
  const station = new Station(common.mac, network);
  const power = new PowerSave(common.mac, station);
  return { ...common, role: "station", station, power, twt: new TwtRequester(common.mac, station, power) };
}

export function createStandalone(options: NodeOptions): StandaloneNode {
  const common = createCommon({ ...options, role: "standalone" });
  return { ...common, role: "standalone", scanner: new Scanner(common.mac) };
}
