import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** The commands of limpet-driver, for engines that run in Java. A job has one statement. */
abstract class Driver {
    private static final int LOADING_THREADS = 2;
    private static final int LINES_PER_TURN = 1000;

    /** Takes Long, String or null for each parameter. Only one thread uses it. */
    interface Statement {
        List<List<?>> run(Object[] values, boolean show) throws Exception;
    }

    private final PrintStream out = new PrintStream(System.out, false, StandardCharsets.UTF_8);

    abstract void open(Path folder) throws Exception;

    abstract void close() throws Exception;

    abstract void execute(String statements) throws Exception;

    abstract void rest() throws Exception;

    abstract Map<String, Object> report() throws Exception;

    abstract Statement prepare(String text) throws Exception;

    private static Object[] values(String[] fields, String line) {
        String[] record = line.split("\t", -1);
        Object[] values = new Object[fields.length];
        for (int at = 0; at < fields.length; at++) {
            String value = record[Integer.parseInt(fields[at].substring(1))];
            if (fields[at].charAt(0) == 't') {
                values[at] = value;
            } else if (!value.isEmpty()) {
                values[at] = Long.valueOf(value);
            }
        }
        return values;
    }

    private static List<String> takeLines(BufferedReader file) throws Exception {
        List<String> lines = new ArrayList<>();
        synchronized (file) {
            String line;
            while (lines.size() < LINES_PER_TURN && (line = file.readLine()) != null) {
                lines.add(line);
            }
        }
        return lines;
    }

    private void load(Path records, String[] fields, String text) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(LOADING_THREADS);
        try (BufferedReader file = Files.newBufferedReader(records)) {
            List<Callable<Void>> loaders = new ArrayList<>();
            while (loaders.size() < LOADING_THREADS) {
                Statement statement = prepare(text);
                loaders.add(() -> {
                    for (var lines = takeLines(file); !lines.isEmpty(); lines = takeLines(file)) {
                        for (String line : lines) {
                            statement.run(values(fields, line), false);
                        }
                    }
                    return null;
                });
            }
            for (Future<Void> outcome : pool.invokeAll(loaders)) {
                outcome.get();
            }
        } finally {
            pool.shutdown();
        }
    }

    private void show(List<List<?>> rows) {
        for (List<?> row : rows) {
            out.print("row");
            row.forEach(value -> out.print("\t" + (value == null ? "" : value)));
            out.println();
        }
        out.println("end");
    }

    private Map<String, Object> run(Map<String, String> settings) throws Exception {
        Path records = Path.of(settings.get("records"));
        String[] parts = settings.get("statement").split(":", 2);
        String[] fields = parts[0].isEmpty() ? new String[0] : parts[0].split(" ");
        if (settings.containsKey("batch")) {
            load(records, fields, parts[1]);
            return Map.of();
        }
        Statement statement = prepare(parts[1]);
        List<Object[]> operands =
            Files.readAllLines(records).stream().map(line -> values(fields, line)).toList();
        boolean showing = settings.containsKey("show");
        long wantedNs = 1000 * Long.parseLong(settings.getOrDefault("repeat_us", "0"));
        long runs = 0;
        long spentNs = 0;
        do {
            for (Object[] values : operands) {
                long startNs = System.nanoTime();
                List<List<?>> rows = statement.run(values, showing);
                spentNs += System.nanoTime() - startNs;
                runs++;
                if (showing) {
                    show(rows);
                }
            }
        } while (spentNs < wantedNs);
        return Map.of("mean_s.0", spentNs / 1e9 / runs);
    }

    private Map<String, Object> obey(String[] words) throws Exception {
        switch (words[0]) {
            case "open" -> open(Path.of(words[1]));
            case "close" -> close();
            case "execute" -> execute(words[1]);
            case "rest" -> rest();
            case "report" -> {
                return report();
            }
            case "run" -> {
                Map<String, String> settings = new HashMap<>();
                for (int at = 1; at < words.length; at++) {
                    String[] setting = words[at].split("=", 2);
                    settings.put(setting[0], setting[1]);
                }
                return run(settings);
            }
            default -> throw new IllegalArgumentException("there is no command " + words[0]);
        }
        return Map.of();
    }

    /** Ends the process when its input ends or a command fails, whatever threads are left. */
    final void serve() {
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        try {
            for (String line = input.readLine(); line != null; line = input.readLine()) {
                long startNs = System.nanoTime();
                Map<String, Object> reply = obey(line.split("\t"));
                out.print("{\"elapsed_s\": " + (System.nanoTime() - startNs) / 1e9);
                reply.forEach((name, value) -> out.print(", \"" + name + "\": \"" + value + "\""));
                out.println("}");
                out.flush();
            }
        } catch (Throwable failure) {
            failure.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
        Runtime.getRuntime().halt(0);
    }
}
