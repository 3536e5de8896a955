import js from "@eslint/js";

// The crate joins the modules into one by dropping their imports, so each import is one line of plain names.
const JOINED = "The modules share one scope in the page; import plain names, on one line.";

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
      // tsc finds undefined names, and knows the browser's.
      "no-undef": "off",
      "no-restricted-syntax": [
        "error",
        { selector: "ImportDefaultSpecifier, ImportNamespaceSpecifier", message: JOINED },
        {
          selector: "MemberExpression[property.name=/^(innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "The user's text must stay text; build elements with `make`.",
        },
      ],
    },
  },
];
