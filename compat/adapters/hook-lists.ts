// The lists of callbacks that features were once made of.
import type { Services } from "../../src/mac/feature.js";
import type { HeFeature, HeServices } from "../../src/mac/he/feature.js";
import type { Peer } from "../../src/mac/peers.js";
import type { TidQueue } from "../../src/mac/tx/tid-queue.js";

type Hook<Method extends keyof HeFeature> = NonNullable<HeFeature[Method]>;

/** What is put in with `unshift` runs before the MAC's own features, and the rest after them. */
export class HookList<T> extends Array<T> {
  early = 0;

  override unshift(...hooks: T[]): number {
    this.early += hooks.length;
    return super.unshift(...hooks);
  }
}

export class Hooks {
  incoming: Services["readdress"];
  expand: Services["expandHeader"];
  readonly answer: Hook<"respond">[] = new HookList();
  readonly extension: Hook<"onExtensionFrame">[] = new HookList();
  readonly frame: Hook<"onFrame">[] = new HookList();
  readonly management: Hook<"onManagement">[] = new HookList();
  readonly describe: Hook<"writeElements">[] = new HookList();
  readonly learn: Hook<"readElements">[] = new HookList();
  readonly joined: Hook<"onAssociated">[] = new HookList();
  readonly left: Hook<"onDisassociated">[] = new HookList();
  readonly gate: Hook<"narrowAccess">[] = new HookList();
  readonly permit: Hook<"mayTransmit">[] = new HookList();
  readonly work: Hook<"onWork">[] = new HookList();
  readonly queued: Hook<"onQueued">[] = new HookList();
  readonly vector: Hook<"completeVector">[] = new HookList();
  readonly sent: Hook<"onSent">[] = new HookList();
  readonly settle: Hook<"onCallEnd">[] = new HookList();
  readonly mpdu: ((frame: Uint8Array, queue: TidQueue<Peer>) => Uint8Array)[] = [];
}

export class HeHooks {
  readonly control: Hook<"writeControls">[] = new HookList();
  readonly onControl: Hook<"onControl">[] = new HookList();
  readonly common: Hook<"writeCommonInfo">[] = new HookList();
  readonly unnamed: Hook<"answerUnnamedTrigger">[] = new HookList();
  readonly speaksForAp: Hook<"isOwnBssTa">[] = new HookList();
  readonly declines: Hook<"isUlMuDisabled">[] = new HookList();
  readonly reachable: Hook<"isReachable">[] = new HookList();
}

export class BssHooks {
  dozesThrough: HeServices["dozesThrough"];
  readonly ignores: Hook<"ignoresPreamble">[] = new HookList();
  readonly foreign: Hook<"onInterBssPpdu">[] = new HookList();
  readonly outgoing: Hook<"shapePpdu">[] = new HookList();
}
