import { type ExecutionArgs, type ExecutionResult, GraphQLError, getOperationAST, Kind } from 'graphql';
import { CompiledOperation } from './compiled-operation.js';
import { Execution, type RunArgs } from './execution.js';
import { coerceVariables } from './graphql-versions.js';

const VARIABLE_ERRORS = 50;

function whyNoOperation({ document, operationName }: ExecutionArgs): string {
  if (typeof operationName === 'string') return `Unknown operation named "${operationName}".`;
  return document.definitions.some(({ kind }) => kind === Kind.OPERATION_DEFINITION)
    ? 'Must provide operation name if query contains multiple operations.'
    : 'Must provide an operation.';
}

/** Gives what graphql-js's `execute` does, but works out a document's fields and types once, and not for each value. */
export function execute(args: RunArgs): ExecutionResult | Promise<ExecutionResult> {
  const { schema, document } = args;
  const definition = getOperationAST(document, args.operationName);
  if (!definition) return { errors: [new GraphQLError(whyNoOperation(args))] };
  const { variables, errors } = coerceVariables(
    schema,
    definition.variableDefinitions ?? [],
    args.variableValues ?? {},
    { maxErrors: VARIABLE_ERRORS },
  );
  if (errors) return { errors };
  return new Execution(args, CompiledOperation.of(schema, document, definition), variables).run();
}
