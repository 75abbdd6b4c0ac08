// Runs one function over many inputs on worker threads.
import { pathToFileURL } from "node:url";
import { InputError } from "../../../src/base/errors.js";
import { packagePath } from "../../paths.js";

/** What a worker answers. An error loses its class on the way, so a refusal travels as text. */
export type Answer<Output> = { output: Output } | { refusal: string };

/** For a checkout that runs from its sources. */
const TYPESCRIPT_LOADER = pathToFileURL(packagePath("tools", "register-tsx.js")).href;

/** The default export of `script` gives an `Answer` for each input. The outputs are in the order of the inputs. */
export async function mapOnThreads<Input, Output>(
  script: string,
  inputs: readonly Input[],
  threads: number,
  onProgress?: (done: number, total: number) => void,
): Promise<Output[]> {
  const { Tinypool } = await import("tinypool");
  const size = Math.min(threads, inputs.length);
  const execArgv = script.endsWith(".ts") ? ["--import", TYPESCRIPT_LOADER] : undefined;
  const pool = new Tinypool({ filename: pathToFileURL(script).href, minThreads: size, maxThreads: size, execArgv });
  let done = 0;
  const run = async (input: Input): Promise<Output> => {
    const answer = (await pool.run(input)) as Answer<Output>;
    if ("refusal" in answer) throw new InputError(answer.refusal);
    onProgress?.(++done, inputs.length);
    return answer.output;
  };
  try {
    return await Promise.all(inputs.map(run));
  } finally {
    await pool.destroy();
  }
}
