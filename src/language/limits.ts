/** Bounds on one condition's text, so that a runaway gets a refusal and not a hang. */
export const LANGUAGE_LIMITS = {
  expandedCharacters: 2_000_000,
  substitutions: 200_000,
  templateDepth: 32,
  ifDepth: 32,
  expressionDepth: 100,
  pathLength: 16,
  pathWays: 1000,
  operations: 200_000,
} as const;
