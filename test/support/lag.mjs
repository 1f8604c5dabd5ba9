// For `npm run races`: what the control plane does for agents and jobs is late at random, while the API stays quick.
// So a test that takes such work for done, and does not wait for it, fails often and not once a month.
// Plain JavaScript, since the built product loads it too.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import pg from 'pg';

const SHARE = 0.15;
const LONGEST_MS = 800;

const background = new AsyncLocalStorage();
const { emit } = Server.prototype;
const { callProcessJob } = Worker.prototype;
const { query } = pg.Client.prototype;

const perhapsLate = () => Math.random() < SHARE && sleep(Math.random() * LONGEST_MS);

Server.prototype.emit = function (event, ...args) {
  const late = event === 'request' && /^\/api\/agent\/(sync|events)/.test(args[0].url);
  return background.run(late, () => emit.call(this, event, ...args));
};

Worker.prototype.callProcessJob = function (...args) {
  return background.run(true, () => callProcessJob.apply(this, args));
};

// Before a commit, nobody sees its rows yet. After it, they are seen but what follows is not done.
async function commit(client, args) {
  await perhapsLate();
  const result = await query.apply(client, args);
  await perhapsLate();
  return result;
}

pg.Client.prototype.query = function (...args) {
  return background.getStore() && args[0]?.text === 'COMMIT' ? commit(this, args) : query.apply(this, args);
};
