/** Rowgate's own series from a served process, by name and labels, without the common prefix. */
export async function metricsOf({ printed }) {
  const text = await (await fetch(await printed(/http:\/\/127\.0\.0\.1:\d+\/metrics/))).text();
  return Object.fromEntries(
    [...text.matchAll(/^rowgate_(.+) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]),
  );
}
