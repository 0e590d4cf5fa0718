import { buildClientSchema, getIntrospectionQuery, isNonNullType } from 'graphql';
import { expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { datasetOf } from './generate/datasets.js';
import { userIn } from './generate/roles.js';
import { accessOf } from './oracle/access.js';
import { API } from './run/doors.js';
import { forAll, TIMEOUT } from './run/world.js';

const options = {
  config: { nullability: 'strict' },
  rewrite: (sdl) => sdl.replace(/^( {2}\w+: \w+)( |$)/gm, '$1!$2'),
  given: (world) => ({ data: datasetOf(world.schema), who: userIn(world) }),
  labels: ['promised', 'hidden'],
  async prepare(world) {
    world.served = buildClientSchema(await world.gateway.as(1, []).data(getIntrospectionQuery()));
  },
};

// The types depend on no database.
test('strict nullability promises no cell that the rules hide', { timeout: TIMEOUT }, () =>
  forAll(sqlite, API, options, (world, { data, who }) => {
    const access = accessOf(world.as(who), data);
    return Object.values(world.schema).flatMap((table) => {
      const fields = world.served.getType(table.type).getFields();
      const cells = table.cells.map(({ name }) => name).filter((name) => !table.keyNames.includes(name));
      const promised = cells.filter((name) => isNonNullType(fields[name].type));
      return access.visibleRows(table).flatMap((row) => {
        const hidden = access.hidden(table, row);
        expect(
          hidden.filter((name) => promised.includes(name)),
          table.type,
        ).toEqual([]);
        return [promised.length > 0 && 'promised', hidden.length > 0 && 'hidden'];
      });
    });
  }),
);
