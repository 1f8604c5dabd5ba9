import { IconCheck } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Fragment } from 'react';
import { Blank, Status, Time } from '@/app/_components/display';
import { ItemLink, NameLink } from '@/app/_components/links';
import type { ListFilter } from '@/app/_components/list/filters';
import type { Column } from '@/app/_components/list/list-table';
import type { Item } from '@/app/_lib/entity-api';
import { shortPath } from '@/app/_lib/groups';
import type { EntityDefinition } from '@/core/entities/definition';
import { type Field, presenceName, relationName } from '@/core/fields';

// How an entity's fields appear in its list.

/** On a phone, the one column beside the name is the first that is not among these. */
const OFTEN_EMPTY = ['description', 'fullName', 'maker', 'privateAddress'];

export function fieldValue(item: Item, name: string, field: Field): ReactNode {
  const value = item[name];
  switch (field.type) {
    case 'secret':
      return item[presenceName(name)] ? (
        <IconCheck size={16} role="img" aria-label="Set" style={{ display: 'block' }} />
      ) : (
        <Blank />
      );
    case 'reference':
    case 'referenceList': {
      const targets = [item[relationName(name)] ?? []].flat() as { label: string }[];
      if (targets.length === 0) return <Blank />;
      const ids = [value].flat() as string[];
      return targets.map(({ label }, index) => (
        <Fragment key={label}>
          {index > 0 && ', '}
          <ItemLink kind={field.to ?? ''} id={ids[index] ?? ''}>
            {shortPath(label)}
          </ItemLink>
        </Fragment>
      ));
    }
    case 'condition':
      return (item[`${name}Text`] as string | null) ?? <Blank />;
    case 'records':
      return (value as unknown[]).length;
    case 'boolean':
      return field.when?.(item) === false ? <Blank /> : value ? 'Yes' : 'No';
    case 'choice':
      return value ? (
        <Status value={String(value)} label={field.choice?.values[String(value)] ?? String(value)} />
      ) : (
        <Blank />
      );
    case 'dateTime':
      return <Time value={value as string | null} never={name.startsWith('last') ? 'Never' : undefined} />;
    case 'textList':
      return (value as string[]).join(', ');
    default:
      if (value && field.warn?.(String(value)))
        return (
          <span title={field.warn(String(value))}>
            <Status value="DROPPED" label={`${value}: check this`} />
          </span>
        );
      if (name === 'userName' && value) return <NameLink list="users" name={String(value)} />;
      return value === null || value === '' ? <Blank /> : String(value);
  }
}

export function columnsOf({ fields }: EntityDefinition): Column<Item>[] {
  const columns = Object.entries(fields).filter(([, field]) => field.column);
  const second = columns.slice(1).find(([name]) => !OFTEN_EMPTY.includes(name))?.[0];
  return columns.map(([name, field], index) => ({
    label: field.label,
    sort: field.sort ? name : undefined,
    minor: index > 0 && name !== second,
    render: (item) => fieldValue(item, name, field),
  }));
}

export function filtersOf({ fields }: EntityDefinition): ListFilter[] {
  return Object.entries(fields)
    .filter(([, field]) => field.filter === true)
    .map(([name, field]) => {
      const { label } = field;
      if (field.to) return { name, label, to: field.to };
      return { name, label, values: field.choice?.values ?? { true: 'Yes', false: 'No' } };
    });
}
