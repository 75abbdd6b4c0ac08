import { test } from "uvu";
import { accessContract, responseContract, transmitContract } from "./contract.js";
import { ad9106Board, bridgeBoards, simulator } from "./worlds.js";

for (const [name, open] of Object.entries({ simulator, bridge: bridgeBoards })) {
  transmitContract(test, name, open);
  accessContract(test, name, open, open === simulator);
  responseContract(test, name, open);
}
transmitContract(test, "ad9106", ad9106Board);

test.run();
