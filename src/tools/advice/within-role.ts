import { type Rule, withBases } from '../../language/roles.js';
import {
  cellsOf,
  type Field,
  hasPlaceholders,
  isPointerField,
  partsOf,
  qualifiedName,
  targetsOf,
} from '../../model/model.js';
import { ruledTable } from '../../policy/holder.js';
import { readRules } from '../../policy/read-rules.js';
import type { Project } from '../../project/load-project.js';
import { quoted } from '../../source/names.js';
import { type Advice, audienceOf, policyOfHolder, rowRules } from './advice.js';

export function* placeholders({ rules, model }: Project): Iterable<Advice> {
  for (const role of rules.roles.values()) {
    const policy = policyOfHolder(role, 'api', rules.mandatory);
    for (const table of role.rules.keys()) {
      const ofRow = rowRules(role, table);
      const [rule] = ofRow;
      if (!rule || policy.visible(table) === false) continue;
      const dangles = (field: Field) =>
        (isPointerField(field) || (field.kind === 'tuple' && hasPlaceholders(field))) &&
        field !== field.table.owner &&
        policy.readable(field) !== false &&
        targetsOf(field).some(
          (target) =>
            policy.visible(ruledTable(target)) !== true &&
            !ofRow.some(({ restriction }) => restriction?.dependencies.readables.has(target)),
        );
      const fields = [table, ...partsOf(table, model)].flatMap(cellsOf).filter(dangles);
      if (fields.length === 0) continue;
      // READABLE can't go round in a cycle.
      const own = fields.find((field) => field.table === table && field.kind === 'reference' && field.target !== table);
      yield {
        place: rule.place,
        message: `"${role.name}" may not see every row behind ${quoted(fields.map(qualifiedName))}, and will get placeholders there.${own ? ` To hide such rows too, add READABLE(${own.name}).` : ''}`,
      };
    }
  }
}

export function* writesWithoutRead({ rules }: Project): Iterable<Advice> {
  for (const role of rules.roles.values()) {
    for (const [table, own] of role.rules) {
      const isUnread = (rule: Rule) =>
        withBases([role]).every((held) => readRules(held, audienceOf(rule), table).some((group) => group.length === 0));
      for (const right of ['insert', 'update', 'delete']) {
        const rule = own.find((each) => each.right === right && isUnread(each));
        if (!rule) continue;
        const effect = right === 'insert' ? 'the new row comes back as a placeholder' : 'it finds no row to change';
        yield {
          place: rule.place,
          message: `"${role.name}" may ${right} "${table.name}" but not read it. Without another role, ${effect}.`,
        };
      }
    }
  }
}
