// Installs the features of `src/mac/he-bss` that a scenario's keys ask for.
import { InputError } from "../../../src/base/errors.js";
import type { MuTxop } from "../../../src/mac/he/ap/mu-txop.js";
import { installColorChange, type ColorKeeper } from "../../../src/mac/he/bss/color.js";
import { installBss, type Bss } from "../../../src/mac/he/bss/index.js";
import { installIntraPpduDoze } from "../../../src/mac/he/bss/intra-ppdu-doze.js";
import { installMultipleBssid } from "../../../src/mac/he/bss/multiple-bssid.js";
import { installNontransmitted } from "../../../src/mac/he/bss/nontransmitted.js";
import { installFragmentation } from "../../../src/mac/he/dynamic-fragmentation.js";
import { installLinkAdaptation } from "../../../src/mac/he/link-adaptation.js";
import { installOperatingModes, type OperatingModes } from "../../../src/mac/he/operating-mode.js";
import { installBeamformee } from "../../../src/mac/he/sounding/beamformee.js";
import { installBeamformer, type Beamformer } from "../../../src/mac/he/sounding/beamformer.js";
import { installObssPd } from "../../../src/mac/he/spatial-reuse/obss-pd.js";
import { installPsr } from "../../../src/mac/he/spatial-reuse/psr.js";
import { TwtMember } from "../../../src/mac/he/twt/member.js";
import { installTwtSchedules } from "../../../src/mac/he/twt/schedules.js";
import { installTwtTriggers } from "../../../src/mac/he/twt/triggers.js";
import { installUoraPowerSave } from "../../../src/mac/he/twt/uora-power-save.js";
import type { ApNode, StationNode } from "../../../src/mac/node.js";
import type { HeParts } from "../he-nodes.js";
import type { HeApSpec, HeStationSpec } from "../he-scenario.js";
import type { SimLink } from "../link.js";
import { channelOf, networksOf, type NetworkSpec, type Scenario } from "../scenario.js";
import { HeReceiver } from "./receiver.js";
import { SpatialChannel } from "./spatial-channel.js";

/** What a test or an experiment can reach of them. */
export interface BssFeatures {
  readonly bss: Bss;
  readonly modes: OperatingModes;
  readonly member?: TwtMember;
  readonly colors?: ColorKeeper;
  readonly beamformer?: Beamformer;
}

type Extras = Omit<BssFeatures, "bss" | "modes">;

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

function equipAccessPoint(bss: Bss, node: ApNode, spec: HeApSpec, coordinator?: MuTxop): Extras {
  const { colorChange, obssPdDbm: levelDbm, reuseGroup: group, sounding, moreSsids } = spec;
  if (levelDbm !== undefined || group) installObssPd(bss, { levelDbm, group });
  installPsr(bss, { marginDb: spec.psrMarginDb, minPowerDbm: spec.psrMinPowerDbm });
  installTwtSchedules(bss.he, node, spec.twtSchedules ?? [], coordinator?.uora);
  if (moreSsids) installMultipleBssid(bss, moreSsids.map(encode));
  return {
    colors: colorChange && installColorChange(bss, colorChange),
    beamformer: sounding && installBeamformer(bss.he, sounding),
  };
}

/** A station has all that its access point may call on. */
function equipStation(bss: Bss, node: StationNode, spec: HeStationSpec): Extras {
  installColorChange(bss, { periodMs: spec.colorReportMs, reports: spec.colorReportMs !== undefined });
  installObssPd(bss, { levelDbm: spec.obssPdDbm });
  installPsr(bss, { minPowerDbm: spec.psrMinPowerDbm });
  installNontransmitted(bss, node.station);
  installBeamformee(bss.he);
  if (spec.intraPpduDoze) installIntraPpduDoze(bss);
  if (spec.randomAccessDoze) installUoraPowerSave(bss.he, node);
  const member = new TwtMember(bss.he, node);
  if (spec.twtSchedule) member.join(spec.twtSchedule);
  if (spec.wakeBeacons) member.wakeEvery(spec.wakeBeacons);
  return { member };
}

/** The SSID that a group of stations joins, if it is not its access point's first. */
export function chosenSsid(
  scenario: Scenario,
  network: number,
  spec: HeStationSpec | undefined,
): Uint8Array | undefined {
  const offered = networksOf(scenario)[network].ap.he?.moreSsids ?? [];
  if (spec?.ssid === undefined) return undefined;
  if (offered.includes(spec.ssid)) return encode(spec.ssid);
  throw new InputError(`a station's he.ssid is ${JSON.stringify(spec.ssid)}; it must be one of ap.he.moreSsids`);
}

function checkTwt({ ap, stations }: NetworkSpec): void {
  const count = ap.he?.twtSchedules?.length ?? 0;
  for (const { he: { twtSchedule = 0, wakeBeacons, randomAccessDoze } = {}, twt } of stations) {
    if (twtSchedule > count) throw new InputError(`he.twtSchedule is ${twtSchedule}; ap.he.twtSchedules has ${count}`);
    if (ap.he?.twtSchedules?.[twtSchedule - 1]?.randomTriggers) {
      throw new InputError(
        `he.twtSchedule ${twtSchedule} is for random access and takes no members; use he.randomAccessDoze`,
      );
    }
    if ([twt, twtSchedule, wakeBeacons, randomAccessDoze].filter(Boolean).length > 1) {
      throw new InputError(
        "a station has more than one of twt, he.twtSchedule, he.wakeBeacons and he.randomAccessDoze; give one",
      );
    }
  }
}

/** Equips the nodes of one scenario, each access point before its stations. */
export class BssEquipment {
  readonly #scenario: Scenario;
  readonly #channels: SpatialChannel[] = [];

  constructor(scenario: Scenario) {
    this.#scenario = scenario;
    networksOf(scenario).forEach(checkTwt);
    const steers = networksOf(scenario).some(({ ap }) => ap.he?.sounding && ap.he.sounding.feedback !== "cqi");
    if (scenario.fidelity === "samples" && (steers || channelOf(scenario)?.fading)) {
      throw new InputError('fidelity "samples" has one antenna and a flat channel, so no fading and no steering');
    }
  }

  equip(
    { he, coordinator }: HeParts,
    link: SimLink,
    network: number,
    spec: HeApSpec & HeStationSpec = {},
  ): BssFeatures {
    const { node } = he;
    const scenario = this.#scenario;
    const bss = installBss(he, { ...spec, color: spec.color ?? (network % 63) + 1 });
    this.#channels[network] ??= new SpatialChannel(link, he.antennas, channelOf(scenario)?.fading, scenario.seed);
    link.receiver = new HeReceiver(link, bss, this.#channels[network]);
    installLinkAdaptation(he, spec.linkAdaptation);
    if (spec.fragmentation) installFragmentation(he, spec.fragmentation);
    const modes = installOperatingModes(he);
    if (spec.operatingMode) modes.set(spec.operatingMode);
    if (coordinator && node.role === "ap") installTwtTriggers(coordinator, node);
    if (node.role === "standalone") return { bss, modes };
    return {
      bss,
      modes,
      ...(node.role === "ap" ? equipAccessPoint(bss, node, spec, coordinator) : equipStation(bss, node, spec)),
    };
  }
}
