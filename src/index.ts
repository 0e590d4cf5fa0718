export { type Config, defineConfig } from './project/config.js';
export { createGateway, type Gateway, type GatewayOptions } from './server/gateway.js';
export { ProjectError } from './source/problems.js';
