// Starting the MAC from the console's keys, with a function that makes the bare node.
import type { Arguments } from "../../src/control/console/arguments.js";
import type { Context, HeInstaller } from "../../src/control/extension.js";
import { Session as MacSession } from "../../src/control/network/mac-session.js";
import {
  checkRole,
  readHeFeatures,
  readHePower,
  readStartKeys,
  runHeInstallers,
} from "../../src/control/network/start-keys.js";
import { equipNode } from "../../src/mac/create-node.js";
import type { FeatureConfig, NodeConfig } from "../../src/mac/node-config.js";
import type { MacNode, NodeOptions } from "../../src/mac/node.js";

export function equipHe(node: MacNode, args: Arguments, installers: readonly HeInstaller[]): void {
  runHeInstallers(equipNode(node, node.role === "standalone" ? {} : { he: readHePower(args) }), args, installers);
}

/** The role is known only once `create` has run, so the HE keys are read then. */
export function factoryFor<N extends MacNode>(
  { board }: Context,
  args: Arguments,
  create: (options: NodeOptions) => N,
): (config: NodeConfig) => N {
  return (config) => {
    const { settings, profile, link, scheduler, events, nowUs, tsf } = config;
    const node = create({ settings, profile, link, scheduler, events, nowUs, tsf });
    if (config.s1g) return equipNode(node, { s1g: config.s1g });
    if (!board.heFeatures) checkRole(args, node.role);
    if (board.heFeatures || node.role === "standalone") equipHe(node, args, board.heFeatures ?? []);
    else equipNode(node, { he: readHePower(args), ...readHeFeatures(args, node.role) });
    return node;
  };
}

export class Session<N extends MacNode = MacNode> extends MacSession<N> {
  constructor(context: Context, args: Arguments, create: (options: NodeOptions) => N, released: () => void) {
    super(context, { role: "standalone", ...readStartKeys(args) }, factoryFor(context, args, create), released);
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof MacSession;
  }
}

/** What a module of `src/control/he` exported: it installs one feature, and names the keys that it takes in each role. */
export function heInstaller(feature: keyof FeatureConfig, ap: readonly string[], station = ap): HeInstaller {
  return (he, args) => {
    const { role } = he.node;
    equipNode(Object.assign(he.node, { he }), { [feature]: readHeFeatures(args, role)[feature] });
    return role === "ap" ? ap : station;
  };
}
