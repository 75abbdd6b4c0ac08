/**
 * The 802.11ah PHY (clause 23). `layoutS1g` checks a TXVECTOR and sizes the PPDU; `planS1g` describes its fields to
 * the kernel. Timing between PPDUs, and which channel to use, are the MAC's.
 */
export {
  oneMhzChannelsOf,
  ppduChannel,
  S1G_REGIONS,
  s1gChannel,
  type S1gChannel,
  s1gChannelAt,
  s1gChannels,
  type S1gRegion,
  subchannelsOf,
} from "./channels.js";
export { layoutS1g, maxS1gPayloadBytes, type S1gLayout } from "./layout.js";
export {
  NDP_FORMATS,
  NDP_TYPES,
  ndpAckId,
  ndpBodyBits,
  type NdpFrame,
  type NdpSubfield,
  type NdpType,
  readNdpBody,
  writeNdpBody,
} from "./ndp.js";
export { partialAid, partialBssid } from "./partial-aid.js";
export { planS1g } from "./plan.js";
export { isValidS1gMcs } from "./rates.js";
export {
  LONG_RESPONSE,
  NDP_RESPONSE,
  NO_RESPONSE,
  NORMAL_RESPONSE,
  type S1gMuUser,
  type S1gRate,
  type S1gVector,
} from "./vector.js";
export { S1G_WIDTHS_MHZ } from "./widths.js";
