// Lint rules that hold the architecture: which layer may import which, and integer arithmetic in the firmware.
import { dirname, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = resolve(dirname(fileURLToPath(import.meta.url)), "../..");

/** What each folder may import. The first matching prefix decides; `hal/` alone means the contracts at its top. */
const LAYERS = [
  ["src/base/", ["src/base/"]],
  ["src/kernel/", ["src/base/", "src/kernel/"]],
  ["src/phy/", ["src/base/", "src/kernel/", "src/phy/"]],
  ["src/frames/", ["src/base/", "src/frames/"]],
  ["src/lmac/", ["src/base/", "src/kernel/", "src/phy/", "src/frames/", "src/lmac/", "hal/"]],
  ["src/mac/", ["src/base/", "src/kernel/", "src/phy/", "src/frames/", "src/lmac/", "src/mac/", "hal/"]],
  ["src/net/", ["src/base/", "src/phy/", "src/frames/", "src/mac/", "src/net/"]],
  ["src/", ["src/", "hal/"]],
  ["compat/", ["src/", "hal/**", "compat/"]],
  ["hal/", ["src/base/", "hal/**"]],
  ["boards/", ["src/", "hal/**", "boards/", "examples/"]],
];

const projectPath = (path) => relative(ROOT, path).split(sep).join("/");

function permits(allowed, target) {
  if (allowed === "hal/") return /^hal\/[^/]+$/.test(target);
  return target.startsWith(allowed.replace("**", ""));
}

const importDirection = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const file = projectPath(context.filename);
    const layer = LAYERS.find(([prefix]) => file.startsWith(prefix));
    if (!layer) return {};
    const check = (node) => {
      const name = node.source?.value;
      if (typeof name !== "string") return;
      if (name.startsWith(".")) {
        const target = projectPath(resolve(dirname(context.filename), name));
        if (layer[1].some((allowed) => permits(allowed, target))) return;
        context.report({ node, message: `${layer[0]} may import ${layer[1].join(", ")} but not ${target}.` });
      } else if (file.startsWith("boards/") ? name.startsWith("node:") : name !== "typed-binary") {
        context.report({ node, message: `${layer[0]} runs on XS and cannot import "${name}".` });
      }
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

const INTEGER_MATH = new Set(["abs", "clz32", "imul", "max", "min", "sign"]);
const TRUNCATING = new Set(["|", ">>", ">>>"]);

const integersOnly = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const refuse = (node, what) => context.report({ node, message: `${what}: XS would use a software double.` });
    return {
      Literal(node) {
        if (typeof node.value === "number" && !Number.isInteger(node.value)) refuse(node, "Fractional literal");
      },
      "BinaryExpression[operator='/']"(node) {
        const truncated = node.parent.type === "BinaryExpression" && TRUNCATING.has(node.parent.operator);
        if (!truncated) refuse(node, "Division without `| 0`");
      },
      "AssignmentExpression[operator='/=']": (node) => refuse(node, "Division without `| 0`"),
      "MemberExpression[object.name='Math']"(node) {
        if (!INTEGER_MATH.has(node.property.name)) refuse(node, `Math.${node.property.name}`);
      },
      "Identifier[name=/^(Float(16|32|64)Array|parseFloat)$/]": (node) => refuse(node, node.name),
    };
  },
};

export default { rules: { "import-direction": importDirection, "integers-only": integersOnly } };
