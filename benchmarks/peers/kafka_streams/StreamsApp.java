import com.alibaba.fastjson2.JSON;
import com.alibaba.fastjson2.JSONWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.FixedKeyProcessor;
import org.apache.kafka.streams.processor.api.FixedKeyProcessorContext;
import org.apache.kafka.streams.processor.api.FixedKeyRecord;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/** The job in Kafka Streams, exactly once. Its arguments and formulas are those of job.py. */
public final class StreamsApp {
    private static final int PAUSE_MS = 900_000;
    private static final String LINES = "lines";

    public static void main(String[] arguments) throws IOException {
        String source = arguments[2], positions = arguments[3], portfolios = arguments[4];
        Map<String, Factors> factors = new HashMap<>();
        for (String line : Files.readAllLines(Path.of(arguments[6]))) {
            Factors row = JSON.parseObject(line, Factors.class);
            factors.put(row.instrument, row);
        }

        StreamsBuilder builder = new StreamsBuilder();
        builder.addStateStore(
            Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(LINES), Serdes.String(), Serdes.Double()));
        Produced<String, byte[]> json = Produced.with(Serdes.String(), Serdes.ByteArray());
        KStream<String, Change> changes = builder
            .stream(source, Consumed.with(Serdes.String(), Serdes.ByteArray()))
            .processValues(() -> new Upsert(factors), LINES);
        changes.map((portfolio, change) -> KeyValue.pair(change.key(), change.line())).to(positions, json);
        // The store's cache holds a portfolio's sums back until the commit, so they go out once in each.
        changes.groupByKey()
            .aggregate(
                () -> Sums.NONE,
                (portfolio, change, sums) -> sums.plus(change.sums()),
                Materialized.<String, Sums>as(Stores.inMemoryKeyValueStore("sums"))
                    .withKeySerde(Serdes.String()).withValueSerde(Sums.SERDE).withCachingEnabled())
            .toStream()
            .mapValues(Sums::toJson)
            .to(portfolios, json);

        KafkaStreams streams = new KafkaStreams(builder.build(), settings(arguments[0], arguments[1]));
        streams.setStateListener((now, before) -> {
            if (now == KafkaStreams.State.ERROR) {
                Runtime.getRuntime().halt(1);
            }
        });
        streams.start();
    }

    private static Properties settings(String kafka, String group) {
        Properties settings = new Properties();
        settings.put("bootstrap.servers", kafka);
        settings.put("application.id", group);
        settings.put("state.dir", "state");
        settings.put("processing.guarantee", "exactly_once_v2");
        settings.put("num.stream.threads", 2);
        settings.put("commit.interval.ms", 1000);
        settings.put("poll.ms", 10);
        settings.put("max.task.idle.ms", -1);
        settings.put("buffered.records.per.partition", 20_000);
        settings.put("statestore.cache.max.bytes", 64 << 20);
        settings.put("enable.metrics.push", false);
        settings.put("request.timeout.ms", PAUSE_MS);
        settings.put("consumer.max.poll.records", 10_000);
        settings.put("consumer.fetch.max.wait.ms", 100);
        settings.put("consumer.receive.buffer.bytes", -1);
        settings.put("consumer.session.timeout.ms", PAUSE_MS);
        settings.put("consumer.max.poll.interval.ms", PAUSE_MS);
        settings.put("producer.compression.type", "lz4");
        settings.put("producer.batch.size", 256 << 10);
        settings.put("producer.buffer.memory", 128 << 20);
        settings.put("producer.linger.ms", 100);
        settings.put("producer.retry.backoff.ms", 2);
        settings.put("producer.transaction.timeout.ms", 60_000);
        return settings;
    }

    public static final class Event {
        public String type, instrument, as_of;
        public double market_value;
    }

    public static final class Factors {
        public String instrument;
        public double to_usd;
        public Double company_value, emissions, intensity;
    }

    public static final class Line {
        public String portfolio, instrument, as_of;
        public double market_value;
        public Double attribution_factor, financed_emissions_scope12;
    }

    /** A line as it is published, and what its event adds to the portfolio. */
    record Change(String key, byte[] line, Sums sums) {}

    record Sums(long events, double total, double financed, double weighted, double weight) {
        static final Sums NONE = new Sums(0, 0, 0, 0, 0);
        static final Serde<Sums> SERDE =
            Serdes.serdeFrom((topic, sums) -> sums.pack(), (topic, bytes) -> unpack(ByteBuffer.wrap(bytes)));

        Sums plus(Sums other) {
            return new Sums(events + other.events, total + other.total, financed + other.financed,
                weighted + other.weighted, weight + other.weight);
        }

        byte[] pack() {
            return ByteBuffer.allocate(40).putLong(events)
                .putDouble(total).putDouble(financed).putDouble(weighted).putDouble(weight).array();
        }

        static Sums unpack(ByteBuffer in) {
            return new Sums(in.getLong(), in.getDouble(), in.getDouble(), in.getDouble(), in.getDouble());
        }

        byte[] toJson() {
            Map<String, Object> figures = new HashMap<>();
            figures.put("events", events);
            figures.put("total_value", total);
            figures.put("financed_emissions_scope12", financed);
            figures.put("waci_scope12", weight > 0 ? weighted / weight : null);
            return JSON.toJSONBytes(figures, JSONWriter.Feature.WriteNulls);
        }
    }

    /** What the tasks of one thread have processed, which they commit together. */
    static final class Activity {
        static final ThreadLocal<Activity> OF_THREAD = ThreadLocal.withInitial(Activity::new);
        private static final int IDLE_MS = 30;

        long events;
        private long seen, seenAt, committed;

        /** True once after each burst, whose end then need not wait for the commit interval. */
        boolean hasJustEnded(long now) {
            if (events != seen) {
                seen = events;
                seenAt = now;
            } else if (events != committed && now - seenAt >= IDLE_MS) {
                committed = events;
                return true;
            }
            return false;
        }
    }

    static final class Upsert implements FixedKeyProcessor<String, byte[], Change> {
        private final Map<String, Factors> factors;
        private FixedKeyProcessorContext<String, Change> context;
        private KeyValueStore<String, Double> lines;
        private Activity activity;

        Upsert(Map<String, Factors> factors) {
            this.factors = factors;
        }

        @Override
        public void init(FixedKeyProcessorContext<String, Change> context) {
            this.context = context;
            lines = context.getStateStore(LINES);
            activity = Activity.OF_THREAD.get();
            context.schedule(Duration.ofMillis(10), PunctuationType.WALL_CLOCK_TIME, now -> {
                if (activity.hasJustEnded(now)) {
                    context.commit();
                }
            });
        }

        @Override
        public void process(FixedKeyRecord<String, byte[]> record) {
            activity.events++;
            Event event = JSON.parseObject(record.value(), Event.class);
            String key = "[\"" + record.key() + "\",\"" + event.instrument + "\"]";
            Double stored = lines.get(key);
            double old = stored == null ? 0 : stored;
            double value = "trade".equals(event.type) ? old + event.market_value : event.market_value;
            lines.put(key, value);

            Factors row = factors.get(event.instrument);
            double exposure = Math.max(value, 0) * row.to_usd;
            double change = exposure - Math.max(old, 0) * row.to_usd;
            boolean isFinanced = row.company_value != null && row.emissions != null;
            Line line = new Line();
            line.portfolio = record.key();
            line.instrument = event.instrument;
            line.as_of = event.as_of;
            line.market_value = value;
            if (exposure > 0 && row.company_value != null) {
                line.attribution_factor = exposure / row.company_value;
                line.financed_emissions_scope12 = isFinanced ? line.attribution_factor * row.emissions : null;
            }
            Sums sums = new Sums(1, (value - old) * row.to_usd,
                isFinanced ? change / row.company_value * row.emissions : 0,
                row.intensity == null ? 0 : change * row.intensity, row.intensity == null ? 0 : change);
            byte[] published = JSON.toJSONBytes(line, JSONWriter.Feature.WriteNulls);
            context.forward(record.withValue(new Change(key, published, sums)));
        }
    }
}
