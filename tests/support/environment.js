import { TestEnvironment } from 'jest-environment-node';

/** Ends the processes that a test file started and, having failed, left running. They would keep Jest from exiting. */
export default class extends TestEnvironment {
  started = new Set();

  async setup() {
    await super.setup();
    this.global.startedProcesses = this.started;
  }

  async teardown() {
    for (const child of this.started) child.kill('SIGKILL');
    await super.teardown();
  }
}
