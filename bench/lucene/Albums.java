import java.io.IOException;
import java.util.List;
import java.util.Locale;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.FieldType;
import org.apache.lucene.document.IntPoint;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.IndexOptions;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.PrefixQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;

/** The albums, with no positions or lengths. Each query is counted. */
final class Albums {
    /** One thread's document, whose fields are reused from row to row. */
    private static final class Upserter implements Driver.Statement {
        private final IndexWriter writer;
        private final Document document = new Document();
        private final Field id = add(new StringField("id", "", Field.Store.YES));
        private final Field artist = add(new StoredField("artist", ""));
        private final Field artistKey = add(new StringField("artist", "", Field.Store.NO));
        private final Field title = add(new Field("title", "", analyzed()));
        private final Field notes = add(new Field("notes", "", analyzed()));
        private final Field country = add(new StringField("country", "", Field.Store.YES));
        private final Field status = add(new StringField("status", "", Field.Store.YES));
        private final Field year = add(new StoredField("year", 0));
        private final Field yearKey = add(new IntPoint("year", 0));
        private final Field created = add(new StoredField("created_at", 0L));
        private final Field createdKey = add(new LongPoint("created_at", 0L));

        Upserter(IndexWriter writer) {
            this.writer = writer;
        }

        private static FieldType analyzed() {
            FieldType type = new FieldType();
            type.setIndexOptions(IndexOptions.DOCS);
            type.setOmitNorms(true);
            type.setStored(true);
            return type;
        }

        private Field add(Field field) {
            document.add(field);
            return field;
        }

        @Override
        public List<List<?>> run(Object[] values, boolean show) throws IOException {
            id.setStringValue(values[0].toString());
            artist.setStringValue((String) values[1]);
            artistKey.setStringValue(artist.stringValue().toLowerCase(Locale.ROOT));
            title.setStringValue((String) values[2]);
            notes.setStringValue((String) values[3]);
            country.setStringValue((String) values[4]);
            status.setStringValue((String) values[5]);
            year.setIntValue(((Long) values[6]).intValue());
            yearKey.setIntValue(((Long) values[6]).intValue());
            created.setLongValue((Long) values[7]);
            createdKey.setLongValue((Long) values[7]);
            writer.updateDocument(new Term("id", id.stringValue()), document);
            return List.of();
        }
    }

    private static Query term(String field, Object text) {
        return new TermQuery(new Term(field, (String) text));
    }

    private static Query all(Query... queries) {
        return LuceneDriver.combine(Occur.FILTER, List.of(queries));
    }

    private static String withoutWildcards(Object pattern) {
        return ((String) pattern).replace("%", "");
    }

    /** Without positions this also counts titles that hold the trigrams apart from each other. */
    private static Query trigrams(Object pattern) throws IOException {
        return LuceneDriver.words(Occur.FILTER, "title", withoutWildcards(pattern));
    }

    private static Query years(Object first, Object last) {
        return IntPoint.newRangeQuery("year", ((Long) first).intValue(), ((Long) last).intValue());
    }

    private static Query query(String name, Object[] values) throws IOException {
        return switch (name) {
            case "prefix" -> new PrefixQuery(new Term("artist", withoutWildcards(values[0])));
            case "contains" -> trigrams(values[0]);
            case "word" -> LuceneDriver.words(Occur.FILTER, "notes", values[0]);
            case "range" ->
                LongPoint.newRangeQuery("created_at", (Long) values[0], (Long) values[1]);
            case "and_two" -> all(years(values[0], values[0]), term("status", values[1]));
            case "and_three" -> all(years(values[0], values[0]), term("status", values[1]),
                term("country", values[2]));
            case "and_decade" -> all(years(values[0], values[1]), term("status", values[2]),
                term("country", values[3]));
            case "and_contains" -> all(trigrams(values[0]), years(values[1], values[2]),
                term("country", values[3]));
            case "and_count" -> all(term("status", values[0]), term("country", values[1]));
            default -> throw new IllegalArgumentException("there is no query " + name);
        };
    }

    static Driver.Statement prepare(LuceneDriver driver, String verb) throws IOException {
        if (verb.equals("insert")) {
            return new Upserter(driver.writer());
        }
        IndexSearcher searcher = driver.searcher();
        return (values, show) -> List.of(List.of(searcher.count(query(verb, values))));
    }
}
