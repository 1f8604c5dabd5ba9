export const HIGHEST_VLAN = 4094;

/** A VLAN may go by a name, so a number out of range is allowed. */
export function vlanWarning(vlan: string): string | undefined {
  const given = vlan.trim();
  return /^-?\d+$/.test(given) && (Number(given) < 1 || Number(given) > HIGHEST_VLAN)
    ? `VLANs are numbered from 1 to ${HIGHEST_VLAN}, and ${given} is outside that.`
    : undefined;
}
