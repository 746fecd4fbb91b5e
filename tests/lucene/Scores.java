import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.util.CharTokenizer;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.NoMergePolicy;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.util.QueryBuilder;

/**
 * Usage: Scores DOCUMENTS SEARCHES, each a file of lines. For each search it prints a line with the
 * number and the score of every document that matches, best first. A search in quotes is a phrase.
 */
public final class Scores {
    /** As Limpet's English: punctuation parts words, and stop words are kept. */
    private static final Analyzer ANALYZER = new Analyzer() {
        @Override
        protected TokenStreamComponents createComponents(String field) {
            Tokenizer words = CharTokenizer.fromTokenCharPredicate(Character::isLetterOrDigit);
            return new TokenStreamComponents(
                words, new SnowballFilter(new LowerCaseFilter(words), "English"));
        }
    };

    public static void main(String[] arguments) throws Exception {
        List<String> documents = Files.readAllLines(Path.of(arguments[0]));
        var directory = new ByteBuffersDirectory();
        // Without merges, a document's number is that of its line.
        var config = new IndexWriterConfig(ANALYZER).setMergePolicy(NoMergePolicy.INSTANCE);
        try (var writer = new IndexWriter(directory, config)) {
            for (String text : documents) {
                writer.addDocument(List.of(new TextField("body", text, Field.Store.NO)));
            }
        }
        var searcher = new IndexSearcher(DirectoryReader.open(directory));
        var builder = new QueryBuilder(ANALYZER);
        for (String search : Files.readAllLines(Path.of(arguments[1]))) {
            Query query = search.startsWith("\"") ? builder.createPhraseQuery("body", search)
                                                  : builder.createBooleanQuery("body", search);
            var line = new StringBuilder();
            for (ScoreDoc hit : searcher.search(query, documents.size()).scoreDocs) {
                line.append(hit.doc).append(' ').append(hit.score).append(' ');
            }
            System.out.println(line);
        }
    }
}
