export const AGENT_FILE_NAME = 'postern-agent.cjs';
export const EXECUTABLE_NAME = 'postern-agent';

/** Shell lines that fetch, check, enrol and run an agent. The token goes by the environment, which `ps` does not show. */
export function installLines(
  controlPlane: string,
  { url, sha256 }: { url: string; sha256: string },
  token: string,
  executable: boolean,
): string {
  const name = executable ? EXECUTABLE_NAME : AGENT_FILE_NAME;
  const agent = executable ? `./${name}` : `node ${name}`;
  return [
    `curl -fsSo ${name} '${url}'`,
    `echo '${sha256}  ${name}' | sha256sum -c -`,
    ...(executable ? [`chmod +x ${name}`] : []),
    `POSTERN_ENROLL_TOKEN=${token} ${agent} enroll --url '${controlPlane}'`,
    `${agent} run`,
  ].join(' &&\n');
}
