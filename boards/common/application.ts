// Runs a `main` that may import `phyxs/firmware`. Only an image with the feature `app` carries this module.
import { Application, offerBoard } from "../../src/app/application.js";
import type { ControllerOptions } from "../../src/control/extension.js";

export default function runApplication(openBoard: () => ControllerOptions, main: () => void): void {
  let application: Application | undefined;
  offerBoard(() => (application = new Application(openBoard())));
  try {
    main();
  } catch (error) {
    // A restart would only meet the same exception, so the console stays up to show it.
    if (!application) throw error;
    application.report(error);
  }
}
