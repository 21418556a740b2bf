import java.io.BufferedReader;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apache.parquet.column.values.bloomfilter.BlockSplitBloomFilter;
import org.apache.parquet.format.BloomFilterAlgorithm;
import org.apache.parquet.format.BloomFilterCompression;
import org.apache.parquet.format.BloomFilterHash;
import org.apache.parquet.format.BloomFilterHeader;
import org.apache.parquet.format.SplitBlockAlgorithm;
import org.apache.parquet.format.Uncompressed;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.XxHash;
import org.apache.spark.util.sketch.BloomFilter;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Runs the classes that come with Spark on lines of standard input.
 *
 * <pre>
 * build FILE text|int64le N RATE VERSION SEED
 * check FILE text|int64le
 * write-legacy-roaring64 FILE
 * write-parquet-filter FILE
 * </pre>
 */
public class SparkPeer {
  static Object key(String form, String line) {
    return form.equals("text") ? line : (Object) Long.valueOf(line);
  }

  public static void main(String[] args) throws Exception {
    List<String> lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).lines().toList();
    if (args[0].equals("check")) {
      BloomFilter filter = BloomFilter.readFrom(new FileInputStream(args[1]));
      var out = new PrintStream(new FileOutputStream(FileDescriptor.out), false, StandardCharsets.UTF_8);
      lines.stream().filter(line -> filter.mightContain(key(args[2], line))).forEach(out::println);
      out.flush();
      return;
    }
    try (var out = new DataOutputStream(new FileOutputStream(args[1]))) {
      switch (args[0]) {
        case "build" -> {
          long n = Long.parseLong(args[3]);
          long bits = BloomFilter.optimalNumOfBits(n, Double.parseDouble(args[4]));
          var filter = BloomFilter.create(BloomFilter.Version.valueOf("V" + args[5]), n, bits, Integer.parseInt(args[6]));
          lines.forEach(line -> filter.put(key(args[2], line)));
          filter.writeTo(out);
        }
        case "write-legacy-roaring64" -> {
          var bitmap = new Roaring64NavigableMap();
          lines.forEach(line -> bitmap.addLong(Long.parseLong(line)));
          bitmap.serializeLegacy(out);
        }
        case "write-parquet-filter" -> {
          var filter = new BlockSplitBloomFilter(256);
          lines.forEach(line -> filter.insertHash(filter.hash(Long.parseLong(line))));
          Util.writeBloomFilterHeader(new BloomFilterHeader(filter.getBitsetSize(), BloomFilterAlgorithm.BLOCK(new SplitBlockAlgorithm()),
              BloomFilterHash.XXHASH(new XxHash()), BloomFilterCompression.UNCOMPRESSED(new Uncompressed())), out);
          filter.writeTo(out);
        }
        default -> throw new IllegalArgumentException(args[0]);
      }
    }
  }
}
