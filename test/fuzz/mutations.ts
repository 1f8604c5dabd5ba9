const EDGES = [0, 1, 2, 0x0a, 0x22, 0x2c, 0x7b, 0x7f, 0x80, 0xfd, 0xff];

/** Endless variations on some good inputs, the same for the same seed. */
export function* mutations(samples: Buffer[], seed: number): Generator<Buffer, never> {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  function below(limit: number): number {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % Math.max(1, limit);
  }
  const sample = (): Buffer => samples[below(samples.length)] as Buffer;
  const splice = (bytes: Buffer, at: number, cut: number, put: Uint8Array): Buffer =>
    Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + cut)]);
  const changes: ((bytes: Buffer, at: number) => Buffer)[] = [
    (bytes, at) => splice(bytes, at, 1, Buffer.of(below(256))),
    (bytes, at) => splice(bytes, at, 1, Buffer.of(EDGES[below(EDGES.length)] ?? 0)),
    (bytes, at) => splice(bytes, at, 1, Buffer.of((bytes[at] ?? 0) + below(5) - 2)),
    (bytes, at) => splice(bytes, at, below(8), Buffer.of()),
    (bytes, at) => splice(bytes, at, 0, sample().subarray(below(64), below(256))),
    (bytes, at) => bytes.subarray(0, at),
  ];
  while (true) {
    let bytes = sample();
    for (let left = 1 + below(3); left > 0; left--)
      bytes = changes[below(changes.length)]?.(bytes, below(bytes.length)) ?? bytes;
    yield Buffer.from(bytes);
  }
}
