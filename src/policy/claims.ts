export type Claims = Readonly<Record<string, unknown>>;

/** A claim by its dotted path. A name may hold dots itself, as `https://example.com/roles` does. */
export function readClaim(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined;
  const own = (name: string) => (Object.hasOwn(claims, name) ? (claims as Claims)[name] : undefined);
  let value = own(path);
  for (let dot = path.indexOf('.'); value === undefined && dot >= 0; dot = path.indexOf('.', dot + 1)) {
    value = readClaim(own(path.slice(0, dot)), path.slice(dot + 1));
  }
  return value;
}

/** The role names in a claim: a list of them, or one string with spaces between them, as in `scope`. */
export function roleNamesIn(claim: unknown): string[] {
  if (typeof claim === 'string') return claim.split(' ').filter(Boolean);
  return Array.isArray(claim) ? claim.filter((name) => typeof name === 'string') : [];
}
