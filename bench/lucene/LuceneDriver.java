import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.ngram.NGramTokenizer;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.standard.StandardTokenizer;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.Version;

/**
 * Lucene with a buffer of 256 MB, no compound files and no query cache. A statement is a table, a
 * verb and a marker for each value, as in "documents ranked ?". To execute anything is to merge
 * the index into one segment.
 */
public final class LuceneDriver extends Driver {
    private static final int BUFFER_MB = 256;
    private static final int GRAM = 3;

    /** Titles become trigrams. Everything else becomes English stems, stop words included. */
    private static final Analyzer ANALYZER = new Analyzer(Analyzer.PER_FIELD_REUSE_STRATEGY) {
        @Override
        protected TokenStreamComponents createComponents(String field) {
            if (field.equals("title")) {
                Tokenizer grams = new NGramTokenizer(GRAM, GRAM);
                return new TokenStreamComponents(grams, new LowerCaseFilter(grams));
            }
            Tokenizer words = new StandardTokenizer();
            return new TokenStreamComponents(
                words, new SnowballFilter(new LowerCaseFilter(words), "English"));
        }
    };

    private Directory directory;
    private IndexWriter writer;
    private IndexSearcher searcher;

    static List<Term> terms(String field, Object text) throws IOException {
        List<Term> terms = new ArrayList<>();
        try (var stream = ANALYZER.tokenStream(field, (String) text)) {
            var attribute = stream.getAttribute(CharTermAttribute.class);
            stream.reset();
            while (stream.incrementToken()) {
                terms.add(new Term(field, attribute.toString()));
            }
            stream.end();
        }
        return terms;
    }

    static Query combine(Occur occur, List<? extends Query> queries) {
        BooleanQuery.Builder builder = new BooleanQuery.Builder();
        queries.forEach(query -> builder.add(query, occur));
        return queries.size() == 1 ? queries.get(0) : builder.build();
    }

    static Query words(Occur occur, String field, Object text) throws IOException {
        return combine(occur, terms(field, text).stream().map(TermQuery::new).toList());
    }

    IndexWriter writer() throws IOException {
        if (writer == null) {
            IndexWriterConfig config = new IndexWriterConfig(ANALYZER);
            config.setRAMBufferSizeMB(BUFFER_MB).setUseCompoundFile(false);
            config.getMergePolicy().setNoCFSRatio(0);
            writer = new IndexWriter(directory, config);
        }
        return writer;
    }

    IndexSearcher searcher() throws IOException {
        if (searcher == null) {
            searcher = new IndexSearcher(DirectoryReader.open(directory));
            searcher.setQueryCache(null);
        }
        return searcher;
    }

    @Override
    void open(Path folder) throws IOException {
        directory = new MMapDirectory(folder);
    }

    @Override
    void close() throws IOException {
        rest();
        if (searcher != null) {
            searcher.getIndexReader().close();
            searcher = null;
        }
        directory.close();
    }

    @Override
    void execute(String statements) throws IOException {
        writer().forceMerge(1);
    }

    /** Closing the writer commits, syncs and waits for its merges. */
    @Override
    void rest() throws IOException {
        if (writer != null) {
            writer.close();
            writer = null;
        }
    }

    @Override
    Map<String, Object> report() throws IOException {
        long storedBytes = 0;
        for (String name : directory.listAll()) {
            storedBytes += name.matches(".*\\.fd.") ? directory.fileLength(name) : 0;
        }
        return Map.of("version", Version.LATEST, "data_bytes", storedBytes);
    }

    @Override
    Statement prepare(String text) throws IOException {
        String[] words = text.split(" ");
        return words[0].equals("albums") ? Albums.prepare(this, words[1])
                                         : Documents.prepare(this, words[1]);
    }

    public static void main(String[] arguments) {
        new LuceneDriver().serve();
    }
}
