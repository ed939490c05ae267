export { type Sandbox, type SandboxOptions, startSandbox } from './sandbox.js';
export type { BrokerOptions } from './messaging/broker.js';
export type { EventType } from './messaging/records.js';
export type { Effect, Fault, Matcher } from './http/faults.js';
export type { Answer, LoggedRequest } from './http/messages.js';
export type { Observer } from './http/server.js';
export type * from './model/records.js';
export type { ServerVersion } from './model/world.js';
