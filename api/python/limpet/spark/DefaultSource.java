/*
 * What format("limpet") finds. It stands in front of the Python data source and gives each scan an
 * instance of its own.
 *
 * Spark keeps one reader for all scans of a DataFrame from a Python source, and pushing a filter
 * replaces it. A later query without a filter, or the other side of a self-join, then gets only the
 * rows of that filter. The Python side is not told, so it cannot prevent this. Standing here also
 * lets a scan read only the columns that it needs, which Python sources are not offered.
 *
 * limpet.spark.register compiles this with Janino, so it has no lambdas and no type arguments.
 */
package limpet;

import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.catalog.TableProvider;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.read.SupportsPushDownFilters;
import org.apache.spark.sql.connector.read.SupportsPushDownRequiredColumns;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.execution.datasources.v2.python.PythonDataSourceV2;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

public class DefaultSource implements TableProvider {
    static PythonDataSourceV2 newPythonSource() {
        PythonDataSourceV2 source = new PythonDataSourceV2();
        source.setShortName("limpet_shards");
        return source;
    }

    public StructType inferSchema(CaseInsensitiveStringMap options) {
        return newPythonSource().inferSchema(options);
    }

    public boolean supportsExternalMetadata() {
        return true;
    }

    public Table getTable(StructType schema, Transform[] partitioning, Map properties) {
        return new DataSet(schema);
    }

    static class DataSet implements SupportsRead, SupportsWrite {
        private final StructType schema;

        DataSet(StructType schema) {
            this.schema = schema;
        }

        public String name() {
            return "limpet";
        }

        public StructType schema() {
            return schema;
        }

        public Set capabilities() {
            return EnumSet.of(
                TableCapability.BATCH_READ, TableCapability.BATCH_WRITE, TableCapability.TRUNCATE);
        }

        public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
            return new OwnScanBuilder(schema, options);
        }

        public WriteBuilder newWriteBuilder(LogicalWriteInfo information) {
            throw new UnsupportedOperationException(
                "rows must be shuffled by token first: use limpet.spark.write");
        }
    }

    static class OwnScanBuilder implements SupportsPushDownFilters, SupportsPushDownRequiredColumns {
        private final CaseInsensitiveStringMap options;
        private StructType schema;
        private Filter[] filters = new Filter[0];

        OwnScanBuilder(StructType schema, CaseInsensitiveStringMap options) {
            Map marked = new HashMap(options.asCaseSensitiveMap());
            marked.put("limpet.own_scan", "true");
            this.options = new CaseInsensitiveStringMap(marked);
            this.schema = schema;
        }

        /* Spark is told to test every filter itself, so Limpet may return more rows than match. */
        public Filter[] pushFilters(Filter[] offered) {
            filters = offered;
            return offered;
        }

        public Filter[] pushedFilters() {
            return new Filter[0];
        }

        /* Structs are read whole. A count needs no column, but a query needs one. */
        public void pruneColumns(StructType required) {
            StructType kept = new StructType();
            for (String name : required.fieldNames()) {
                kept = kept.add(schema.apply(name));
            }
            schema = kept.isEmpty() ? kept.add(narrowest()) : kept;
        }

        private StructField narrowest() {
            StructField found = schema.fields()[0];
            for (StructField field : schema.fields()) {
                if (field.dataType().defaultSize() < found.dataType().defaultSize()) {
                    found = field;
                }
            }
            return found;
        }

        private ScanBuilder newPythonBuilder() {
            Table table =
                newPythonSource().getTable(schema, new Transform[0], Collections.emptyMap());
            return ((SupportsRead) table).newScanBuilder(options);
        }

        public Scan build() {
            ScanBuilder builder = newPythonBuilder();
            try {
                if (filters.length != 0) {
                    ((SupportsPushDownFilters) builder).pushFilters(filters);
                }
            } catch (Exception failure) {
                // PySpark cannot pass on every value, such as a date after the year 9999. A scan
                // without filters is still right, and it meets any other cause of failure again.
                builder = newPythonBuilder();
            }
            return builder.build();
        }
    }
}
