import js from "@eslint/js";
import ts from "typescript-eslint";
import firmware from "./tools/eslint/firmware-rules.js";

const NO_EXPORT_ALL = {
  selector: "ExportAllDeclaration[exported=null]",
  message: "List the exports: `export *` makes every new helper public, and so permanent.",
};
const NO_TEST_IMPORT = {
  selector: String.raw`[source.value=/^\.\.?\x2F(.*\x2F)?test\x2F/]`,
  message: "The product cannot import from test/.",
};

export default ts.config(
  { ignores: ["dist/", "build/", "out/"] },
  js.configs.recommended,
  ts.configs.strict,
  {
    rules: {
      "eqeqeq": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  { files: ["**/*.js"], languageOptions: { globals: { console: "readonly", process: "readonly", URL: "readonly" } } },
  {
    files: ["{src,hal,compat,boards,host-tools,examples}/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  // A later entry for this rule replaces an earlier one, so each lists all that it forbids.
  { files: ["{src,hal,compat,boards}/**"], rules: { "no-restricted-syntax": ["error", NO_EXPORT_ALL] } },
  {
    files: ["{bin,examples,host-tools}/**"],
    rules: { "no-restricted-syntax": ["error", NO_EXPORT_ALL, NO_TEST_IMPORT] },
  },
  {
    files: ["host-tools/**"],
    ignores: ["host-tools/paths.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        NO_EXPORT_ALL,
        NO_TEST_IMPORT,
        {
          selector: "MetaProperty[meta.name='import']",
          message: "The command line is bundled: use host-tools/paths.ts.",
        },
        {
          selector: "ImportDeclaration[source.value='zod'] > ImportSpecifier[imported.name='z']",
          message: "Write `import * as z`, or the bundle carries all of zod's languages.",
        },
      ],
    },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  {
    files: ["{src,hal,compat,boards}/**/*.ts"],
    plugins: { firmware },
    rules: {
      "firmware/import-direction": "error",
      "firmware/integers-only": "error",
      "no-restricted-globals": [
        "error",
        "Buffer",
        "process",
        "require",
        "console",
        "setTimeout",
        "setInterval",
        "Date",
      ],
    },
  },
);
