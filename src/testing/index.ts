/** For the tests of a plugin: a simulated Waldur, and the suite that every backend must pass. */
export { startSandbox, type Sandbox, type SandboxOptions } from '../sandbox/index.js';
export { conformance, type Check } from './conformance.js';
export type { Rig, Subject } from './subject.js';
