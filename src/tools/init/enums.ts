import anyAscii from 'any-ascii';
import { Namespace } from './naming.js';
import { aliasOf, type EnumPlan } from './plan.js';

const isName = (label: string) => /^(?!__|(true|false|null)$)[A-Za-z_]\w*$/.test(label);

function nameNear(label: string): string {
  const core = (anyAscii(label).match(/[A-Za-z\d]+/g) ?? [label === '' ? 'empty' : 'value']).join('_');
  return isName(core) ? core : `_${core}`;
}

/** A value for each label, in their order. */
export function enumValuesFor(labels: readonly string[]): EnumPlan['values'] {
  const names = new Namespace([]);
  // A label that is a name has the first claim to it.
  const claimed = new Map(
    labels
      .toSorted((a, b) => Number(isName(b)) - Number(isName(a)))
      .map((label) => {
        const wish = isName(label) ? label : nameNear(label);
        return [label, names.claim([wish])];
      }),
  );
  return labels.map((label) => {
    const name = String(claimed.get(label));
    return { name, directives: { value: name !== label && { stored: label }, alias: aliasOf(names.aliasFor(label)) } };
  });
}
