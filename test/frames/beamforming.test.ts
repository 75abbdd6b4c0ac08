import { test } from "uvu";
import * as assert from "uvu/assert";
import { readPcap } from "../../host-tools/pcap/index.js";
import * as sounding from "../../src/mac/beamforming/index.js";
import { FEEDBACK, buildManagement, parseManagement, type MimoControl } from "../../src/frames/index.js";
import type { Matrix } from "../../src/kernel/plan.js";
import { shared, sharedPath, testWith, tool } from "../support/needs.js";
import { captureOf, faults, packetOf, tshark } from "../support/tshark.js";
import { UP, random } from "./samples.js";

const CONTROL = { ncMinus1: 0, nrMinus1: 1, bw: 0, grouping: 0, codebook: 0, feedbackType: 0, ruStart: 0, ruEnd: 8 };
const randomAngles = (codebook: sounding.Codebook) =>
  Uint16Array.from(sounding.angleBits(codebook), (bits) => random(1 << bits));

/** |a^H b| for column `i` of `a` and column `j` of `b`. */
function overlap(a: Matrix, i: number, b: Matrix, j: number): number {
  const sum = (term: (x: readonly number[], y: readonly number[]) => number) =>
    a.reduce((total, row, r) => total + term(row[i], b[r][j]), 0) / 2 ** 28;
  return Math.hypot(
    sum((x, y) => x[0] * y[0] + x[1] * y[1]),
    sum((x, y) => x[0] * y[1] - x[1] * y[0]),
  );
}

function realReports() {
  return [...readPcap(sharedPath("vectors", "frames", "real-he-sounding.pcap"))].flatMap(({ frame }) => {
    const parsed = parseManagement(frame);
    return parsed?.type === "heFeedback" ? [parsed.fields] : [];
  });
}

testWith(shared)("real devices' reports have the length that we derive, and build back from their angles", () => {
  assert.is(realReports().length, 3);
  for (const { control, report } of realReports()) {
    assert.is(sounding.reportBytes(control), report.length);
    assert.equal(sounding.buildBeamformingReport(control, sounding.parseBeamformingReport(control, report)!), report);
  }
  const { control, report } = realReports()[2];
  assert.equal(sounding.parseBeamformingReport(control, report)!.snrQuarterDb, [42.75 * 4, 35 * 4]);
});

// A real channel changes little over 300 kHz. Angles read in the wrong order or width would give unrelated matrices.
testWith(shared)("the matrices of real reports change smoothly from tone to tone", () => {
  for (const { control, report } of realReports()) {
    const tones = sounding.reportTones(control).length;
    const matrices = sounding.steeringOfReport(control, sounding.parseBeamformingReport(control, report)!, tones);
    const mean = matrices.slice(1).reduce((sum, next, i) => sum + overlap(matrices[i], 0, next, 0), 0) / (tones - 1);
    assert.ok(mean > 0.95, `neighbours overlap by ${mean}`);
  }
});

testWith(tool("tshark"))("tshark lists the same tones for every 26-tone RU, and reads our reports cleanly", () => {
  const controls = [9, 18, 37].flatMap((rus, bw) =>
    Array.from({ length: 2 * rus }, (_, i) => ({ ...CONTROL, bw, grouping: i & 1, ruStart: i >> 1, ruEnd: i >> 1 })),
  );
  // Wireshark 4.0 loses its step at DC with Ng 16, and has a few entries that are off its own grid.
  const slips = ["0 1 1", "0 1 2", "0 1 6", "0 1 7", "1 0 2", "1 1 8", "1 1 12", "2 1 18"];
  const checked = controls.filter(({ bw, grouping, ruStart }) => !slips.includes(`${bw} ${grouping} ${ruStart}`));
  const capture = captureOf(
    checked.map((control) => {
      const report = sounding.buildBeamformingReport(control, { snrQuarterDb: [101], angles: Uint16Array.of(9, 2) });
      return packetOf(buildManagement("heFeedback", UP, sounding.splitReport(control, report)[0]));
    }),
  );
  const shown = tshark(capture, "-V").split("\nFrame ");
  const tones = shown.map((text) => [...text.matchAll(/SCIDX: (-?\d+)/g)].map((match) => Number(match[1])));
  checked.forEach((control, i) =>
    assert.is(String(sounding.reportTones(control)), String(tones[i]), JSON.stringify(control)),
  );
  assert.ok(shown.every((text) => text.includes("Stream 0: 25.25dB")));
  assert.equal(faults(capture), []);
});

test("a whole band has 64, 122, 250 and 500 tones at Ng 4, and 20, 32, 64 and 128 at Ng 16", () => {
  const counts = (grouping: number) =>
    [8, 17, 36, 73].map((ruEnd, bw) => sounding.reportTones({ ...CONTROL, bw, ruEnd, grouping }).length);
  assert.equal(
    [counts(0), counts(1)],
    [
      [64, 122, 250, 500],
      [20, 32, 64, 128],
    ],
  );
});

test("a 3 by 1 matrix is the closed form of its four angles", () => {
  const codebook = { rows: 3, columns: 1, phiBits: 9 };
  for (let run = 0; run < 200; run++) {
    const angles = randomAngles(codebook);
    const [phi1, phi2, psi2, psi3] = Array.from(angles, (k) => (k * Math.PI) / 256 + Math.PI / 512);
    const polar = (size: number, phase: number) => [size * Math.cos(phase), size * Math.sin(phase)];
    const exact = [
      polar(Math.cos(psi2) * Math.cos(psi3), phi1),
      polar(Math.sin(psi2) * Math.cos(psi3), phi2),
      [Math.sin(psi3), 0],
    ];
    const errors = sounding
      .matrixOfAngles(codebook, angles)
      .flat(2)
      .map((q14, i) => Math.abs(q14 / 2 ** 14 - exact.flat()[i]));
    assert.ok(Math.max(...errors) < 0.0006, String(errors));
  }
});

test("matrices of every size have orthonormal columns and survive compression", () => {
  for (let rows = 2; rows <= 8; rows++)
    for (let columns = 1; columns <= rows; columns++) {
      const codebook = { rows, columns, phiBits: 9 };
      const matrix = sounding.matrixOfAngles(codebook, randomAngles(codebook));
      const again = sounding.matrixOfAngles(codebook, sounding.anglesOfMatrix(codebook, matrix));
      for (let i = 0; i < columns; i++) {
        for (let j = 0; j < columns; j++) assert.ok(Math.abs(overlap(matrix, i, matrix, j) - Number(i === j)) < 0.004);
        assert.ok(overlap(matrix, i, again, i) > 0.99, `${rows} by ${columns}, column ${i}`);
      }
    }
});

test("zero forcing leaves each user 50 dB less of the others' streams, and refuses users that are alike", () => {
  const users = [2, 1, 1].map((columns) => {
    const codebook = { rows: 6, columns, phiBits: 9 };
    return sounding.matrixOfAngles(codebook, randomAngles(codebook));
  });
  const precoded = sounding.zeroForce(users)!;
  users.forEach((heard, user) =>
    precoded.forEach((sent, other) =>
      assert.is(overlap(heard, 0, sent, 0) < 0.003, user !== other, `${user} ${other}`),
    ),
  );
  assert.is(sounding.zeroForce([users[1], users[1]]), undefined);
});

test("the largest MU report goes in segments and comes back in any order", () => {
  const control = {
    ncMinus1: 7,
    nrMinus1: 7,
    bw: 3,
    grouping: 0,
    codebook: 1,
    feedbackType: FEEDBACK.mu,
    ruStart: 0,
    ruEnd: 73,
  };
  const report = {
    snrQuarterDb: [-40, 0, 1, 2, 3, 4, 5, 215],
    angles: Uint16Array.from({ length: 500 * 56 }, () => random(128)),
    deltaSnrDb: Int8Array.from({ length: 500 * 8 }, () => random(16) - 8),
  };
  const frames = sounding
    .splitReport(control, sounding.buildBeamformingReport(control, report))
    .map((segment) => buildManagement("heFeedback", UP, segment));
  assert.equal(
    frames.map(({ length }) => length + 4),
    [11_454, 11_454, 7205],
  );
  const segments = frames
    .map((frame) => parseManagement(frame)!.fields as { control: MimoControl; report: Uint8Array })
    .reverse();
  assert.equal(sounding.parseBeamformingReport(control, sounding.joinSegments(segments)!), report);
  assert.is(sounding.joinSegments(segments.slice(1)), undefined);
});

test("a CQI report holds six bits for each RU and stream, and clips at -10 and 53 dB", () => {
  const control = { ...CONTROL, feedbackType: FEEDBACK.cqi, ruStart: 2, ruEnd: 5 };
  const bytes = sounding.buildCqiReport(control, [-30, 22, 23, 60]);
  assert.equal([...bytes], [0x20, 0x10, 0x7c]);
  assert.equal(sounding.parseCqiReport(control, bytes), [-10, 22, 23, 53]);
});

test.run();
