import { maxHeMcs, type HeCapabilities } from "../../frames/he-elements.js";
import type { Peer } from "../peers.js";

const PADDING_STEP_US = 8;

/** What an HE node knows of a peer that has announced HE Capabilities. */
export class HePeer {
  readonly peer: Peer;
  readonly capabilities: HeCapabilities;
  /** The highest MCS that both ends have, towards it and from it. */
  readonly maxTxMcs: number;
  readonly maxRxMcs: number;
  /** What its operating mode allows now. */
  widthMhz: number;
  takesTriggers = true;
  sendsTriggeredData = true;
  /** One bit for each 20 MHz subchannel that it last found free, the lowest in bit 0. */
  freeSubchannels = 0xff;
  /** Its SNR on each 26-tone RU from the lowest, in dB, with the power spread over the channel; from sounding. */
  snrDb: Int8Array | undefined;
  /** Whether steering can separate it from others. */
  sounded = false;
  /** What we would receive from it at its highest power. */
  fullPowerRssiDbm: number;

  constructor(peer: Peer, capabilities: HeCapabilities, widthMhz: number, maxMcs: number) {
    this.peer = peer;
    this.capabilities = capabilities;
    this.widthMhz = widthMhz;
    this.maxTxMcs = Math.min(maxMcs, Math.max(7, maxHeMcs(capabilities.mcs80.rx, 1)));
    this.maxRxMcs = Math.min(maxMcs, Math.max(7, maxHeMcs(capabilities.mcs80.tx, 1)));
    this.fullPowerRssiDbm = peer.rssiDbm;
  }

  /** MinTrigProcTime. */
  get triggerPaddingUs(): number {
    return PADDING_STEP_US * Math.min(2, this.capabilities.mac.triggerPadding);
  }

  get nominalPaddingUs(): number {
    return PADDING_STEP_US * Math.min(2, this.capabilities.phy.nominalPadding);
  }
}
