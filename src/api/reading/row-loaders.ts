import DataLoader from 'dataloader';
import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import type { Tuple } from '../../database/dialect.js';
import type { Limits } from '../../limits.js';
import type { Table } from '../../model/model.js';
import { Planner } from './plan.js';
import type { Reader } from './reader.js';
import type { Row } from './row.js';

/** Batches the keys that no plan foresaw: a group's, a mutation's or a custom resolver's. */
export class RowLoaders {
  private readonly loaders = new Map<readonly FieldNode[], Map<Table, DataLoader<Tuple, Row>>>();

  constructor(
    private readonly reader: Reader,
    private readonly limits: Limits,
  ) {}

  /** The row as the field selects it, or a placeholder. */
  load(table: Table, key: Tuple, info: GraphQLResolveInfo): Promise<Row> {
    const byTable = this.loaders.get(info.fieldNodes) ?? new Map<Table, DataLoader<Tuple, Row>>();
    const loader = byTable.get(table) ?? this.newLoader(table, info);
    this.loaders.set(info.fieldNodes, byTable.set(table, loader));
    return loader.load(key);
  }

  private newLoader(table: Table, info: GraphQLResolveInfo): DataLoader<Tuple, Row> {
    const plan = new Planner(info, this.limits).rows(table, info.fieldNodes);
    // With no cache, no row can outlive a write.
    return new DataLoader(
      (keys) =>
        this.reader.referenced(
          plan,
          keys.map((key) => ({ key, weight: 1 })),
        ),
      { cache: false },
    );
  }
}
