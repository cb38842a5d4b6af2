/** One migration, from pre-copy to the VM running at the target, or again at the source. */
import { busTimeNs, copyCycles, totalNs } from '../../hypervisor/downtime.js';
import { GodwitError } from '../../machine/errors.js';
import { formatDuration } from '../../machine/units.js';
import type { Process } from '../clock.js';
import { type Admission, AdmissionProcess } from './admission.js';
import { Shipment } from './shipment.js';
import { Abandoned, type Order, type Platform, Watch } from './watch.js';

/** After `failed`, the same migration may well succeed. */
export type Outcome = 'moved' | 'refused' | 'failed';

function resume({ order: { vm, source, target } }: Watch, shipment: Shipment): void {
  try {
    vm.settle(shipment.unpack(), target);
  } catch (error) {
    throw error instanceof GodwitError ? new Abandoned(`${target.name} cannot resume it: ${error.message}`) : error;
  }
  source.remove(vm);
  target.handOver(vm);
}

function* move(watch: Watch, shipment: Shipment, { prediction, isForced }: Admission): Process {
  const { vm, source, target, reason } = watch.order;
  const { clock, bus, journal } = watch.platform;
  const { downtime: predicted, dirtyPages, dirtyPageCap } = prediction;
  const reservation = bus.reserve(busTimeNs(bus.spec, prediction.cargo));
  const cargo = shipment.close();
  const times = [clock.now];
  try {
    const safePointCycles = vm.residence.owedNs / source.nsOf(1);
    const packCycles = safePointCycles + copyCycles(source.copy, cargo.stateBytes);
    yield* watch.finish(source.perform(vm, packCycles, clock.now + predicted.detachNs));
    vm.residence.owedNs = 0;
    times.push(clock.now);
    yield* watch.finish(bus.carry(busTimeNs(bus.spec, cargo), reservation.rank, vm.name));
    times.push(clock.now);
  } finally {
    reservation.release();
  }
  vm.isInTransit = true;
  const unpackCycles = copyCycles(target.copy, cargo.stateBytes + cargo.codeBytes) + target.switchCycles;
  yield* watch.finish(target.perform(vm, unpackCycles, clock.now + predicted.resumeNs));
  resume(watch, shipment);
  times.push(clock.now);

  const [detachNs, transferNs, resumeNs] = [1, 2, 3].map((part) => Math.round(times[part] - times[part - 1]));
  const measured = { detachNs, transferNs, resumeNs };
  journal.migrated({
    vm: vm.name,
    from: source.name,
    to: target.name,
    reason,
    predictedDowntimeNs: totalNs(predicted),
    downtimeNs: totalNs(measured),
    predicted,
    measured,
    detachedAtNs: Math.round(times[0]),
    preCopiedBytes: shipment.preCopiedBytes,
    downtimeBytes: cargo.stateBytes + cargo.codeBytes,
    dirtyPages,
    dirtyPageCap,
    forced: isForced,
  });
}

/** The source has kept the VM whole, so going back is only a matter of letting it run. */
function rollBack(watch: Watch, why: string, downtimeNs: number): void {
  const { vm, source } = watch.order;
  if (source.isDead) {
    watch.record('abandoned', { why });
    vm.end('lost', 'trouble', `is lost: ${source.name} is no longer there to take it back`);
    return;
  }
  const resumption = `it goes on at ${source.name} after ${formatDuration(downtimeNs)}`;
  watch.record('rolled back', { why: `${why}; ${resumption}`, figures: { downtimeNs: Math.round(downtimeNs) } });
  vm.residence.isSuspended = false;
  source.wake();
}

/** Both processors must be engaged for it, and the target must have passed the acceptance test. */
export function* migrate(platform: Platform, order: Order): Process<Outcome> {
  const { vm, source, target } = order;
  const { clock } = platform;
  const watch = new Watch(platform, order);
  const shipment = new Shipment(watch);
  let detachedAtNs = 0;
  target.tenants.push(vm);
  try {
    // Once its present slice is over, an engaged processor answers within its reaction time.
    for (const processor of [target, source]) yield* watch.finish(processor.pause());
    const admission = yield* new AdmissionProcess(watch, shipment).run();
    if (!admission) {
      target.remove(vm);
      return 'refused';
    }
    detachedAtNs = clock.now;
    watch.isDetached = true;
    vm.residence.isSuspended = true;
    if (vm.realtime) for (const processor of [source, target]) processor.settledAtNs = clock.now + admission.drainedNs;
    yield* move(watch, shipment, admission);
    return 'moved';
  } catch (thrown) {
    if (!(thrown instanceof Abandoned)) throw thrown;
    target.remove(vm);
    if (watch.isDetached && vm.state === 'running') rollBack(watch, thrown.why, clock.now - detachedAtNs);
    else watch.record('abandoned', thrown);
    return 'failed';
  } finally {
    vm.isInTransit = false;
  }
}
