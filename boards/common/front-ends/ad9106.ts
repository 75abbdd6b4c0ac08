import Digital from "embedded:io/digital";
import config from "mc/config";
import { Spi } from "phyxs/boards/common/chip/index";
import { Ad9106Radio, TRIGGER_RESULTS } from "../../../hal/ad9106/index.js";
import type { ChainPorts, TriggerListener } from "../../../hal/ad9106/index.js";
import type { Radio } from "../../../hal/radio.js";
import * as c from "../native.js";
import type { Wiring } from "./front-end.js";

export default function openAd9106({ clock, listeners }: Wiring): Radio {
  const { spi, ad9106: pins } = config.phyxs;
  const ports = Object.fromEntries(Object.entries(pins).map(([name, pin]) => [name, { io: Digital, pin }]));
  return new Ad9106Radio({
    ports: { ...ports, spi: { ...spi, io: Spi } } as ChainPorts,
    clock,
    splitPlanes: (samples, { offsetI, offsetQ, gain, phase }, i, q) =>
      c.splitPlanes(samples.buffer, samples.length >> 1, i, q, offsetI, offsetQ, gain, phase),
    trigger(listener: TriggerListener) {
      c.triggerPins(pins.trigger, pins.enable, pins.lock, pins.dout);
      listeners[c.TRIGGER_EVENT] = (): void => {
        const result = c.takeTriggerResult();
        if (result !== undefined) listener(TRIGGER_RESULTS[result], c.triggerStartedUs());
      };
      return { start: c.triggerStart, cancel: c.triggerCancel };
    },
  });
}
