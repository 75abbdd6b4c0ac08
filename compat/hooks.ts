// Makes the released hooks fire. A node that is asked for its hooks gets two features, first and last, that run them.
import { BlockAckOriginator } from "../src/mac/block-ack/originator.js";
import type { Carriage, Services } from "../src/mac/feature.js";
import { Bss } from "../src/mac/he/bss/bss.js";
import type { HeFeature, HeServices } from "../src/mac/he/feature.js";
import { He } from "../src/mac/he/he-node.js";
import { Mac } from "../src/mac/mac.js";
import { AccessPoint } from "../src/mac/mlme/access-point.js";
import { Beacons } from "../src/mac/mlme/beacons.js";
import type { Peer } from "../src/mac/peers.js";
import { TwtResponder, type Agreement } from "../src/mac/power/twt.js";
import { RxPath } from "../src/mac/rx/rx-path.js";
import { BssHooks, HeHooks, HookList, Hooks } from "./adapters/hook-lists.js";
import { accessor, lazy } from "./alias.js";

type Part = <T>(hooks: T[]) => T[];

function addTwice(node: { add(feature: HeFeature): void }, methodsFor: (part: Part) => Omit<HeFeature, "name">): void {
  const early = (hooks: unknown[]): number => (hooks instanceof HookList ? hooks.early : 0);
  node.add({ name: "application-first", ...methodsFor((hooks) => hooks.slice(0, early(hooks))) });
  node.add({ name: "application", ...methodsFor((hooks) => hooks.slice(early(hooks))) });
}

/** Has `hooks[name]` read and write a service. */
function forward<S extends object>(hooks: object, name: string, services: S, service: keyof S): void {
  Object.defineProperty(hooks, name, {
    get: () => services[service],
    set: (value: S[keyof S]) => (services[service] = value),
  });
}

declare module "../src/mac/mac.js" {
  interface Mac {
    /** @deprecated Use `add`. */
    readonly hooks: Hooks;
    /** While `mpdu` hooks run, for `He.carrier` and `He.leading`. */
    carriage?: Carriage;
  }
}
lazy(Mac, "hooks", (mac) => {
  const hooks = new Hooks();
  forward(hooks, "incoming", mac.services, "readdress");
  forward(hooks, "expand", mac.services, "expandHeader");
  const before = mac.services.rewriteMpdu;
  mac.services.rewriteMpdu = (first, queue, carriage) => {
    const outer = mac.carriage;
    mac.carriage ??= carriage;
    const frame = hooks.mpdu.reduce((each, hook) => hook(each, queue), before?.(first, queue, carriage) ?? first);
    mac.carriage = outer;
    return frame;
  };
  addTwice(mac, (part) => ({
    onExtensionFrame: (...args) => part(hooks.extension).forEach((hook) => hook(...args)),
    onFrame: (...args) => part(hooks.frame).forEach((hook) => hook(...args)),
    onManagement: (...args) => part(hooks.management).forEach((hook) => hook(...args)),
    writeElements: (...args) => part(hooks.describe).forEach((hook) => hook(...args)),
    readElements: (...args) => part(hooks.learn).forEach((hook) => hook(...args)),
    onAssociated: (...args) => part(hooks.joined).forEach((hook) => hook(...args)),
    onDisassociated: (...args) => part(hooks.left).forEach((hook) => hook(...args)),
    narrowAccess: (...args) => part(hooks.gate).forEach((hook) => hook(...args)),
    onWork: (...args) => part(hooks.work).forEach((hook) => hook(...args)),
    onQueued: (...args) => part(hooks.queued).forEach((hook) => hook(...args)),
    onSent: (...args) => part(hooks.sent).forEach((hook) => hook(...args)),
    onCallEnd: (...args) => part(hooks.settle).forEach((hook) => hook(...args)),
    respond: (...args) => part(hooks.answer).some((hook) => hook(...args)),
    mayTransmit: () => part(hooks.permit).every((hook) => hook()),
    completeVector: (base, ...args) => part(hooks.vector).reduce((vector, hook) => hook(vector, ...args), base),
  }));
  return hooks;
});

declare module "../src/mac/he/he-node.js" {
  interface He {
    /** @deprecated Use `add`. */
    readonly hooks: HeHooks;
  }
}
lazy(He, "hooks", (he) => {
  const hooks = new HeHooks();
  addTwice(he, (part) => ({
    writeControls: (...args) => part(hooks.control).forEach((hook) => hook(...args)),
    onControl: (...args) => part(hooks.onControl).forEach((hook) => hook(...args)),
    writeCommonInfo: (...args) => part(hooks.common).forEach((hook) => hook(...args)),
    answerUnnamedTrigger: (...args) => part(hooks.unnamed).some((hook) => hook(...args)),
    isOwnBssTa: (frame) => part(hooks.speaksForAp).some((hook) => hook(frame)),
    isUlMuDisabled: (...args) => part(hooks.declines).some((hook) => hook(...args)),
    isReachable: (station) => part(hooks.reachable).every((hook) => hook(station)),
  }));
  return hooks;
});

declare module "../src/mac/he/bss/bss.js" {
  interface Bss {
    /** @deprecated Use `he.add`. */
    readonly hooks: BssHooks;
  }
}
lazy(Bss, "hooks", ({ he }) => {
  const hooks = new BssHooks();
  forward(hooks, "dozesThrough", he.services, "dozesThrough");
  addTwice(he, (part) => ({
    ignoresPreamble: (preamble) => part(hooks.ignores).some((hook) => hook(preamble)),
    onInterBssPpdu: (...args) => part(hooks.foreign).filter((hook) => hook(...args)).length > 0,
    shapePpdu: (base, ...args) => part(hooks.outgoing).reduce((ppdu, hook) => hook(ppdu, ...args), base),
  }));
  return hooks;
});

declare module "../src/mac/mlme/access-point.js" {
  interface AccessPoint {
    /** @deprecated Use a feature's `allowsAid`. */
    readonly aidChecks: ((aid: number) => boolean)[];
  }
}
lazy(AccessPoint, "aidChecks", ({ mac }) => {
  const checks: AccessPoint["aidChecks"] = [];
  mac.add({ name: "application", allowsAid: (aid) => checks.every((allows) => allows(aid)) });
  return checks;
});

declare module "../src/mac/mlme/beacons.js" {
  interface Beacons {
    /** @deprecated Use a feature's `checkBeaconInterval`. */
    readonly intervalChecks: ((intervalUs: number) => void)[];
  }
}
lazy(Beacons, "intervalChecks", ({ mac }) => {
  const checks: Beacons["intervalChecks"] = [];
  mac.add({ name: "application", checkBeaconInterval: (intervalUs) => checks.forEach((check) => check(intervalUs)) });
  return checks;
});

// Single functions that are now services.

declare module "../src/mac/power/twt.js" {
  interface TwtResponder {
    page: Services["page"];
    onTriggerTime: ((peer: Peer, agreement: Agreement, untilUs: number) => void) | undefined;
  }
}
accessor(
  TwtResponder,
  "page",
  ({ mac }) => mac.services.page,
  ({ mac }, page) => (mac.services.page = page),
);
accessor(
  TwtResponder,
  "onTriggerTime",
  ({ mac }) => mac.services.openServicePeriod,
  ({ mac }, open) => (mac.services.openServicePeriod = open),
);

declare module "../src/mac/block-ack/originator.js" {
  interface BlockAckOriginator {
    elementsFor: Services["addbaElements"];
  }
}
accessor(
  BlockAckOriginator,
  "elementsFor",
  ({ mac }) => mac.services.addbaElements,
  ({ mac }, elementsFor) => (mac.services.addbaElements = elementsFor),
);

declare module "../src/mac/rx/rx-path.js" {
  interface RxPath {
    claimGroupFrame: Services["claimGroupFrame"];
  }
}
accessor(
  RxPath,
  "claimGroupFrame",
  ({ mac }) => mac.services.claimGroupFrame,
  ({ mac }, claim) => (mac.services.claimGroupFrame = claim),
);

declare module "../src/mac/he/he-node.js" {
  interface He {
    steer: HeServices["steer"];
  }
}
accessor(
  He,
  "steer",
  ({ services }) => services.steer,
  ({ services }, steer) => (services.steer = steer),
);
