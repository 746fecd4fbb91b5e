import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.MultiDocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TopScoreDocCollectorManager;

/** Prose with positions and lengths. The body is stored, and searches read only the id. */
final class Documents {
    private static final int TOP = 10;

    private static Driver.Statement inserter(IndexWriter writer) {
        Field id = new NumericDocValuesField("id", 0);
        Field body = new TextField("body", "", Field.Store.YES);
        List<Field> document = List.of(id, body);
        return (values, show) -> {
            id.setLongValue((Long) values[0]);
            body.setStringValue((String) values[1]);
            writer.addDocument(document);
            return List.of();
        };
    }

    /** It counts no more hits than it returns, so that it may skip from the start. */
    private static List<List<?>> best(IndexSearcher searcher, Query query) throws IOException {
        var hits = searcher.search(query, new TopScoreDocCollectorManager(TOP, null, TOP, false));
        NumericDocValues ids = MultiDocValues.getNumericValues(searcher.getIndexReader(), "id");
        List<List<?>> rows = new ArrayList<>();
        int[] numbers = Arrays.stream(hits.scoreDocs).mapToInt(hit -> hit.doc).sorted().toArray();
        for (int number : numbers) {
            ids.advanceExact(number);
            rows.add(List.of(ids.longValue()));
        }
        return rows;
    }

    private static Query phrase(Object text) throws IOException {
        PhraseQuery.Builder builder = new PhraseQuery.Builder();
        LuceneDriver.terms("body", text).forEach(builder::add);
        return builder.build();
    }

    static Driver.Statement prepare(LuceneDriver driver, String verb) throws IOException {
        if (verb.equals("insert")) {
            return inserter(driver.writer());
        }
        IndexSearcher searcher = driver.searcher();
        return (values, show) -> switch (verb) {
            case "ranked" -> best(searcher, LuceneDriver.words(Occur.SHOULD, "body", values[0]));
            case "phrase" -> List.of(List.of(searcher.count(phrase(values[0]))));
            default -> List.of(
                List.of(searcher.count(LuceneDriver.words(Occur.FILTER, "body", values[0]))));
        };
    }
}
