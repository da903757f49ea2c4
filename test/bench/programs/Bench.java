import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/** Spark on the JVM: empty tasks, and the four programs that are also in rdd-cases.ts and rdd-cases.py. */
public final class Bench {
  static Object wordcount(JavaSparkContext sc, String data) {
    return sc.textFile(data + "/text.txt")
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum)
        .values()
        .aggregate(
            new long[3],
            (sums, count) -> new long[] {sums[0] + 1, sums[1] + count, Math.max(sums[2], count)},
            (a, b) -> new long[] {a[0] + b[0], a[1] + b[1], Math.max(a[2], b[2])});
  }

  static Object sort(JavaSparkContext sc, String data, String out) {
    sc.textFile(data + "/records.txt")
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey()
        .map(pair -> pair._1 + pair._2)
        .saveAsTextFile(out);
    return "";
  }

  static JavaRDD<String[]> fieldsOf(JavaSparkContext sc, String path, String separator) {
    return sc.textFile(path).map(line -> line.split(separator));
  }

  static Object join(JavaSparkContext sc, String data) {
    JavaPairRDD<Integer, Long> orders =
        fieldsOf(sc, data + "/orders.txt", ",").mapToPair(f -> new Tuple2<>(Integer.valueOf(f[0]), Long.valueOf(f[1])));
    JavaPairRDD<Integer, String> customers =
        fieldsOf(sc, data + "/customers.txt", ",").mapToPair(f -> new Tuple2<>(Integer.valueOf(f[0]), f[1]));
    Map<String, Long> totals =
        orders.join(customers).mapToPair(pair -> pair._2.swap()).reduceByKey(Long::sum).collectAsMap();
    return new TreeMap<>(totals).entrySet().stream().map(total -> List.of(total.getKey(), total.getValue())).toList();
  }

  static Object pagerank(JavaSparkContext sc, String data) {
    JavaPairRDD<Integer, int[]> links =
        fieldsOf(sc, data + "/edges.txt", " ")
            .mapToPair(f -> new Tuple2<>(Integer.valueOf(f[0]), Integer.valueOf(f[1])))
            .groupByKey()
            .mapValues(Bench::toArray)
            .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int round = 0; round < 10; round++) {
      JavaPairRDD<Integer, Double> shares =
          links.join(ranks).values().flatMapToPair(page -> {
            List<Tuple2<Integer, Double>> given = new ArrayList<>(page._1.length);
            for (int to : page._1) given.add(new Tuple2<>(to, page._2 / page._1.length));
            return given.iterator();
          });
      ranks = shares.reduceByKey(Double::sum).mapValues(sum -> 0.15 + 0.85 * sum);
    }
    List<Double> best = ranks.values().top(10);
    links.unpersist();
    return best;
  }

  static int[] toArray(Iterable<Integer> values) {
    List<Integer> all = new ArrayList<>();
    values.forEach(all::add);
    return all.stream().mapToInt(Integer::intValue).toArray();
  }

  static Map<String, Object> timed(Callable<Object> work) throws Exception {
    long start = System.nanoTime();
    Object answer = work.call();
    return Map.of("answer", answer, "seconds", (System.nanoTime() - start) / 1e9);
  }

  /** Takes "tasks SIZE RUNS", or "CASE OUT FOLDER...". */
  public static void main(String[] args) throws Exception {
    List<Map<String, Object>> runs = new ArrayList<>();
    try (JavaSparkContext sc = new JavaSparkContext(new SparkConf())) {
      if (args[0].equals("tasks")) {
        int size = Integer.parseInt(args[1]);
        for (int run = 0; run < Integer.parseInt(args[2]); run++) {
          runs.add(timed(() -> sc.parallelize(Collections.nCopies(size, 0), size).count()));
        }
      } else {
        for (int run = 0; run < args.length - 2; run++) {
          String data = args[run + 2];
          String out = args[1] + "/" + run;
          runs.add(timed(() -> switch (args[0]) {
            case "wordcount" -> wordcount(sc, data);
            case "sort" -> sort(sc, data, out);
            case "join" -> join(sc, data);
            case "pagerank" -> pagerank(sc, data);
            default -> throw new IllegalArgumentException(args[0]);
          }));
        }
      }
    }
    System.out.println(new ObjectMapper().writeValueAsString(runs));
  }
}
