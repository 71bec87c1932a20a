import { css, cx } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Box, clearButtonStyles, FilterInput, Icon, IconButton, Text, useStyles2 } from '@grafana/ui';
import React, { useState, type ReactElement } from 'react';
import type { EntityItem, Lookups } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';
import { placeOf } from '../editor/searches';
import { useLookup } from '../editor/use-lookup';

const MOST_LISTED = 200;

/** A level with no more entities than this opens their children too. */
const FEW = 8;

const stylesOf = (theme: GrafanaTheme2) => ({
  scroller: css({ flexGrow: 1, overflowY: 'auto', padding: theme.spacing(0, 1, 1), scrollbarWidth: 'thin' }),
  list: css({ listStyle: 'none', ul: { paddingLeft: theme.spacing(2) } }),
  row: css({
    display: 'grid',
    gridTemplateColumns: `${theme.spacing(3)} minmax(0, 1fr)`,
    alignItems: 'center',
    justifyItems: 'center',
    borderRadius: theme.shape.radius.default,
    '&:hover': { background: theme.colors.action.hover },
    '& > button': { margin: 0 },
  }),
  chosen: css({ '&, &:hover': { background: theme.colors.action.selected } }),
  entity: cx(
    clearButtonStyles(theme),
    css({
      gridColumn: 2,
      display: 'flex',
      alignItems: 'center',
      gap: theme.spacing(1),
      width: '100%',
      padding: theme.spacing(0.375, 0.5),
      textAlign: 'left',
      whiteSpace: 'nowrap',
      svg: { flexShrink: 0, color: theme.colors.text.secondary },
      span: {
        flexShrink: 0,
        maxWidth: `calc(100% - ${theme.spacing(3)})`,
        overflow: 'hidden',
        textOverflow: 'ellipsis',
      },
    }),
  ),
});

interface TreeProps {
  readonly dataSource: DataSource;
  readonly workspaceId: string | undefined;
  readonly chosen: readonly string[];
  readonly onChoose: (entity: EntityItem) => void;
}

interface LevelProps extends TreeProps {
  readonly filter: Pick<Lookups['entities']['parameters'], 'parentEntityId' | 'search'>;
}

function Branch({
  entity,
  startsOpen,
  filter,
  ...tree
}: LevelProps & { entity: EntityItem; startsOpen: boolean }): ReactElement {
  const styles = useStyles2(stylesOf);
  const { entityId, entityName, hasChildren, hasTimeSeries } = entity;
  const [open, setOpen] = useState(startsOpen && !hasTimeSeries);
  const isChosen = tree.chosen.includes(entityId);
  return (
    <li>
      <div className={cx(styles.row, isChosen && styles.chosen)}>
        {hasChildren && (
          <IconButton
            name={open ? 'angle-down' : 'angle-right'}
            aria-label={`${open ? 'Collapse' : 'Expand'} ${entityName}`}
            aria-expanded={open}
            onClick={() => setOpen(!open)}
          />
        )}
        <button
          type="button"
          className={styles.entity}
          title={entityId === entityName ? entityId : `${entityName} (${entityId})`}
          aria-current={isChosen}
          onClick={() => tree.onChoose(entity)}
        >
          <Icon name={hasTimeSeries ? 'chart-line' : hasChildren ? 'sitemap' : 'cube'} size="sm" />
          <span>{entityName}</span>
          {filter.search && (
            <Text variant="bodySmall" color="secondary" element="p" truncate>
              {placeOf(entity)}
            </Text>
          )}
        </button>
      </div>
      {hasChildren && open && <Level {...tree} filter={{ parentEntityId: entityId }} />}
    </li>
  );
}

function Level(props: LevelProps): ReactElement {
  const { dataSource, workspaceId, filter } = props;
  const { reply, error } = useLookup(dataSource, 'entities', { workspaceId, limit: MOST_LISTED, ...filter });
  const items = reply?.items ?? [];
  const note =
    error ?? (reply?.more ? 'There are more. Search to find them.' : reply?.items.length === 0 && 'No entities.');
  return (
    <ul className={useStyles2(stylesOf).list}>
      {items.map((entity) => {
        const startsOpen = !filter.search && items.length <= FEW && entity.ancestors.length < 2;
        return <Branch key={entity.entityId} {...props} entity={entity} startsOpen={startsOpen} />;
      })}
      {note && (
        <Box element="li" padding={1}>
          <Text variant="bodySmall" color={error ? 'error' : 'secondary'}>
            {note}
          </Text>
        </Box>
      )}
    </ul>
  );
}

/** The workspace's entities by parent, loaded a level at a time, or those that match a search. */
export function EntityTree(props: TreeProps): ReactElement {
  const [search, setSearch] = useState('');
  return (
    <>
      <Box padding={1}>
        <FilterInput
          placeholder="Search entities"
          aria-label="Search entities"
          escapeRegex={false}
          value={search}
          onChange={setSearch}
        />
      </Box>
      <div className={useStyles2(stylesOf).scroller}>
        <Level {...props} filter={search ? { search } : { parentEntityId: '$ROOT' }} />
      </div>
    </>
  );
}
