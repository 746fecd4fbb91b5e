import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.cassandra.cql3.QueryOptions;
import org.apache.cassandra.cql3.QueryProcessor;
import org.apache.cassandra.cql3.ResultSet;
import org.apache.cassandra.db.ColumnFamilyStore;
import org.apache.cassandra.db.Keyspace;
import org.apache.cassandra.db.compaction.CompactionManager;
import org.apache.cassandra.db.marshal.Int32Type;
import org.apache.cassandra.index.Index;
import org.apache.cassandra.service.CassandraDaemon;
import org.apache.cassandra.service.ClientState;
import org.apache.cassandra.service.QueryState;
import org.apache.cassandra.transport.messages.ResultMessage;
import org.apache.cassandra.utils.ByteBufferUtil;
import org.apache.cassandra.utils.FBUtilities;

/**
 * A Cassandra node inside this process. Prepared statements run locally on the calling thread, so
 * that no network, client or coordinator is measured. tools/cassandra/launch.py configures it.
 */
public final class CassandraDriver extends Driver {
    private static final String KEYSPACE = "bench";
    private static final int POLL_MS = 5;

    private QueryState state;

    private static Iterable<ColumnFamilyStore> tables() {
        return Keyspace.open(KEYSPACE).getColumnFamilyStores();
    }

    @Override
    void open(Path folder) {
        new CassandraDaemon(true).activate();
        QueryProcessor.executeInternal("CREATE KEYSPACE IF NOT EXISTS " + KEYSPACE
            + " WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}");
        state = new QueryState(ClientState.forInternalCalls(KEYSPACE));
    }

    @Override
    void close() throws InterruptedException {
        rest();
    }

    /** Also takes Limpet's COMPACT. */
    @Override
    void execute(String statements) {
        for (String text : statements.split(";")) {
            if (text.equals("COMPACT")) {
                tables().forEach(ColumnFamilyStore::forceMajorCompaction);
            } else if (!text.isBlank()) {
                QueryProcessor.getStatement(text, state.getClientState())
                    .executeLocally(state, QueryOptions.DEFAULT);
            }
        }
    }

    private static boolean isBusy(ColumnFamilyStore table) {
        for (Index index : table.indexManager.listIndexes()) {
            if (!table.getBuiltIndexes().contains(index.getIndexMetadata().name)) {
                return true;
            }
        }
        return CompactionManager.instance.getActiveCompactions() > 0
            || CompactionManager.instance.getPendingTasks() > 0;
    }

    @Override
    void rest() throws InterruptedException {
        for (ColumnFamilyStore table : tables()) {
            table.forceBlockingFlush(ColumnFamilyStore.FlushReason.USER_FORCED);
            while (isBusy(table)) {
                Thread.sleep(POLL_MS);
            }
        }
    }

    @Override
    Map<String, Object> report() {
        return Map.of("version", FBUtilities.getReleaseVersionString());
    }

    private static List<List<?>> decode(ResultSet result) {
        List<List<?>> rows = new ArrayList<>();
        for (List<ByteBuffer> values : result.rows) {
            List<Object> row = new ArrayList<>();
            for (ByteBuffer value : values) {
                row.add(result.metadata.names.get(row.size()).type.compose(value));
            }
            rows.add(row);
        }
        return rows;
    }

    @Override
    Statement prepare(String text) {
        var statement = QueryProcessor.getStatement(text, state.getClientState());
        var markers = statement.getBindVariables();
        return (values, show) -> {
            List<ByteBuffer> bound = new ArrayList<>();
            for (Object value : values) {
                if (!(value instanceof Long number)) {
                    bound.add(ByteBufferUtil.bytes((String) value));
                } else if (markers.get(bound.size()).type.unwrap() == Int32Type.instance) {
                    bound.add(ByteBufferUtil.bytes(number.intValue()));
                } else {
                    bound.add(ByteBufferUtil.bytes(number.longValue()));
                }
            }
            var answer = statement.executeLocally(state, QueryOptions.forInternalCalls(bound));
            return show ? decode(((ResultMessage.Rows) answer).result) : List.of();
        };
    }

    public static void main(String[] arguments) {
        new CassandraDriver().serve();
    }
}
