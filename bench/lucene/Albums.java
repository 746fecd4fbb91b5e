import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.ngram.NGramTokenizer;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.standard.StandardTokenizer;
import org.apache.lucene.analysis.tokenattributes.TermToBytesRefAttribute;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.FieldType;
import org.apache.lucene.document.IntPoint;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexOptions;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.PrefixQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.BytesRef;

/**
 * The albums in Lucene: upserts from two threads, no positions or norms, then counts on one
 * segment without a query cache. It reads the files that limpet-albums generates, and prints
 * results like that program's.
 *
 * <p>Usage: Albums DATASET_FOLDER SECONDS_PER_QUERY
 */
public final class Albums {
    private static final int THREADS = 2;
    private static final int LINES_PER_TURN = 1000;
    private static final int BUFFER_MB = 256;
    private static final int GRAM = 3;
    private static final double WARM_UP_FACTOR = 3;
    private static final List<String> COUNTED = List.of("prefix", "contains", "word", "range",
        "and_two", "and_three", "and_decade", "and_contains", "and_count");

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

    private record Question(Query query, long matches) {}

    /** One thread's document, whose fields are reused from row to row. */
    private static final class Loader implements Callable<Void> {
        private final BufferedReader csv;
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

        Loader(BufferedReader csv, IndexWriter writer) {
            this.csv = csv;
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

        private List<String> takeLines() throws IOException {
            List<String> lines = new ArrayList<>();
            synchronized (csv) {
                String line;
                while (lines.size() < LINES_PER_TURN && (line = csv.readLine()) != null) {
                    lines.add(line);
                }
            }
            return lines;
        }

        private void upsert(String[] values) throws IOException {
            id.setStringValue(values[0]);
            artist.setStringValue(values[1]);
            artistKey.setStringValue(values[1].toLowerCase(Locale.ROOT));
            title.setStringValue(values[2]);
            notes.setStringValue(values[3]);
            country.setStringValue(values[4]);
            status.setStringValue(values[5]);
            year.setIntValue(Integer.parseInt(values[6]));
            yearKey.setIntValue(year.numericValue().intValue());
            created.setLongValue(Long.parseLong(values[7]));
            createdKey.setLongValue(created.numericValue().longValue());
            writer.updateDocument(new Term("id", values[0]), document);
        }

        @Override
        public Void call() throws IOException {
            for (List<String> lines = takeLines(); !lines.isEmpty(); lines = takeLines()) {
                for (String line : lines) {
                    upsert(line.split(","));
                }
            }
            return null;
        }
    }

    private static IndexWriter openWriter(Directory index, IndexWriterConfig.OpenMode mode)
        throws IOException {
        IndexWriterConfig config = new IndexWriterConfig(ANALYZER);
        config.setOpenMode(mode).setRAMBufferSizeMB(BUFFER_MB).setUseCompoundFile(false);
        config.getMergePolicy().setNoCFSRatio(0);
        return new IndexWriter(index, config);
    }

    /** Closing the writer commits, syncs and waits for its merges. */
    private static void load(Path csvPath, Directory index) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(THREADS);
        try (BufferedReader csv = Files.newBufferedReader(csvPath);
             IndexWriter writer = openWriter(index, IndexWriterConfig.OpenMode.CREATE)) {
            csv.readLine();
            List<Loader> loaders = new ArrayList<>();
            while (loaders.size() < THREADS) {
                loaders.add(new Loader(csv, writer));
            }
            for (Future<Void> outcome : pool.invokeAll(loaders)) {
                outcome.get();
            }
        } finally {
            pool.shutdown();
        }
    }

    private static double sizeMb(Directory index, String namePattern) throws IOException {
        long bytes = 0;
        for (String name : index.listAll()) {
            bytes += name.matches(namePattern) ? index.fileLength(name) : 0;
        }
        return bytes / 1e6;
    }

    private static double processCounter(String file, String label) throws IOException {
        for (String line : Files.readAllLines(Path.of("/proc/self", file))) {
            if (line.startsWith(label)) {
                return Double.parseDouble(line.replaceAll("\\D", ""));
            }
        }
        return 0;
    }

    private static Query term(String field, String text) {
        return new TermQuery(new Term(field, text));
    }

    private static Query all(Query... queries) {
        BooleanQuery.Builder builder = new BooleanQuery.Builder();
        for (Query query : queries) {
            builder.add(query, Occur.FILTER);
        }
        return builder.build();
    }

    /** Without positions this also counts titles that hold the grams apart from each other. */
    private static Query grams(String fragment) {
        Query[] grams = new Query[fragment.length() - GRAM + 1];
        for (int at = 0; at < grams.length; at++) {
            grams[at] = term("title", fragment.substring(at, at + GRAM));
        }
        return all(grams);
    }

    private static Query word(String word) throws IOException {
        try (var stream = ANALYZER.tokenStream("notes", word)) {
            var attribute = stream.getAttribute(TermToBytesRefAttribute.class);
            stream.reset();
            stream.incrementToken();
            return new TermQuery(new Term("notes", BytesRef.deepCopyOf(attribute.getBytesRef())));
        }
    }

    private static long bound(String range, int end) {
        return Long.parseLong(range.split(" ")[end]);
    }

    private static Query years(String range) {
        return IntPoint.newRangeQuery("year", (int) bound(range, 0), (int) bound(range, 1));
    }

    private static Query makeQuery(String name, List<String> operands) throws IOException {
        String first = operands.get(0);
        String last = operands.get(operands.size() - 1);
        return switch (name) {
            case "prefix" -> new PrefixQuery(new Term("artist", first));
            case "contains" -> grams(first);
            case "word" -> word(first);
            case "range" -> LongPoint.newRangeQuery("created_at", bound(first, 0), bound(first, 1));
            case "and_two" -> all(years(first), term("status", last));
            case "and_contains" -> all(grams(first), years(operands.get(1)), term("country", last));
            case "and_count" -> all(term("status", first), term("country", last));
            default -> all(years(first), term("status", operands.get(1)), term("country", last));
        };
    }

    private static Map<String, List<Question>> readQuestions(Path path) throws IOException {
        Map<String, List<Question>> questions = new LinkedHashMap<>();
        for (String line : Files.readAllLines(path)) {
            List<String> parts = List.of(line.split("\t"));
            if (COUNTED.contains(parts.get(0))) {
                Query query = makeQuery(parts.get(0), parts.subList(2, parts.size()));
                questions.computeIfAbsent(parts.get(0), name -> new ArrayList<>())
                    .add(new Question(query, Long.parseLong(parts.get(1))));
            }
        }
        return questions;
    }

    /** Returns the mean of each question's best time, in microseconds. */
    private static double time(IndexSearcher searcher, String name, List<Question> questions,
        double seconds) throws IOException {
        long[] best = new long[questions.size()];
        Arrays.fill(best, Long.MAX_VALUE);
        long end = System.nanoTime() + (long) (seconds * 1e9);
        do {
            for (int at = 0; at < best.length; at++) {
                Question question = questions.get(at);
                long start = System.nanoTime();
                int count = searcher.count(question.query());
                best[at] = Math.min(best[at], System.nanoTime() - start);
                if (name.endsWith("contains") ? count < question.matches()
                                              : count != question.matches()) {
                    throw new IllegalStateException(
                        question.query() + " counts " + count + ", not " + question.matches());
                }
            }
        } while (System.nanoTime() < end);
        return Arrays.stream(best).average().orElse(0) / 1e3;
    }

    private static void print(String kind, String format, Object... values) {
        System.out.printf(Locale.ROOT,
            "{\"kind\": \"" + kind + "\", \"engine\": \"lucene\", " + format + "}%n", values);
    }

    private static void count(Directory index, Path questionsPath, double seconds)
        throws IOException {
        Map<String, List<Question>> questions = readQuestions(questionsPath);
        try (DirectoryReader reader = DirectoryReader.open(index)) {
            IndexSearcher searcher = new IndexSearcher(reader);
            searcher.setQueryCache(null);
            for (String name : questions.keySet()) {
                time(searcher, name, questions.get(name), seconds * WARM_UP_FACTOR);
            }
            for (String name : questions.keySet()) {
                print("count", "\"query\": \"%s\", \"time_us\": %.2f", name,
                    time(searcher, name, questions.get(name), seconds));
            }
        }
    }

    public static void main(String[] arguments) throws Exception {
        Path folder = Path.of(arguments[0]);
        try (Directory index = new MMapDirectory(folder.resolve("lucene"))) {
            long start = System.nanoTime();
            load(folder.resolve("albums.csv"), index);
            // The heap hardly ever shrinks, so the memory at the end stands for the peak.
            print("load",
                "\"elapsed_s\": %.3f, \"memory_mb\": %.1f, \"written_mb\": %.1f, \"disk_mb\": %.1f",
                (System.nanoTime() - start) / 1e9, processCounter("status", "RssAnon") * 1024 / 1e6,
                processCounter("io", "write_bytes") / 1e6, sizeMb(index, ".*"));

            try (IndexWriter writer = openWriter(index, IndexWriterConfig.OpenMode.APPEND)) {
                writer.forceMerge(1);
            }
            double rowsMb = sizeMb(index, ".*\\.fd.");
            print("sizes", "\"rows_mb\": %.2f, \"indexes_mb\": %.2f", rowsMb,
                sizeMb(index, ".*") - rowsMb);
            count(index, folder.resolve("questions.tsv"), Double.parseDouble(arguments[1]));
        }
    }
}
