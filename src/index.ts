export type { BatchFunction, Context } from './code/context.js';
export type { Hook, Hooks, Resolver, Resolvers, RowChange, WriteEvent } from './code/server-code.js';
export { privileged, safe } from './code/wrappers.js';
export type { AuditEvent } from './guard/audit.js';
export { type Config, defineConfig } from './project/config.js';
export { createGuard, type Guard } from './project/create-guard.js';
export type { Options } from './project/settings.js';
export { createGateway, type Gateway } from './server/gateway.js';
export { ProjectError } from './source/problems.js';
