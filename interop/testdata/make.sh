#!/bin/bash
# Makes the fixtures in this folder with the real tools. It needs Go and Debian's
# default-jdk-headless, libguava-java, golang-github-dcso-bloom-cli and redis-server,
# and Spark.
#
# Each filter holds the first 100 lines of words.txt or numbers.txt. Its .found
# file has the lines of the whole list that the tool finds in it.
set -euo pipefail
cd "$(dirname "$0")"
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
guava=/usr/share/java/guava.jar
javac -cp $guava -d "$tmp" peers/Peer.java
go -C peers/gopeer build -o "$tmp/gopeer"
jpeer() { java -cp "$guava:$tmp" Peer "$@"; }
gopeer() { "$tmp/gopeer" "$@"; }

# Words of every length up to three Murmur3 blocks, and of 1 to 4 bytes a character.
pad=abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUV odd=('' é 語 😀)
for i in {0..599}; do echo "$i${pad:0:i < 100 ? i % 49 : i % 3}${odd[i / 49 % 4]}"; done >words.txt
seq -350 7 3843 >numbers.txt

guava() { # name list funnel strategy
	head -100 "$2" | jpeer build "$1" "$3" 100 0.05 "$4"
	jpeer check "$1" "$3" <"$2" >"$1.found"
}
guava text.guava words.txt text 1
guava mitz32.guava words.txt text 0
guava utf16le.guava words.txt utf16le 1
guava int32le.guava numbers.txt int32le 1
guava int64le.guava numbers.txt int64le 1

rm -f ./*.dcso ./*.dcso.gz
head -100 words.txt | bloom create -n 100 -p 0.05 plain.dcso
head -100 words.txt | bloom --gzip create -n 100 -p 0.05 data.dcso.gz
echo 'release 7' | bloom --gzip set-data data.dcso.gz
bloom check plain.dcso <words.txt >plain.dcso.found
bloom --gzip check data.dcso.gz <words.txt >data.dcso.gz.found

bab() { # name m k words
	head -100 words.txt | gopeer build "$@"
	gopeer check "$1" <words.txt >"$1.found"
}
bab plain.bab 701 9 0
bab long.bab 701 5 20
bab short.bab 70001 2 1

{ echo 0; echo 9; seq 1000 1200; echo 4001; } >small.txt
jpeer write-bitset small.bitset <small.txt
redis-server --port 0 --unixsocket "$tmp/redis" --dir "$tmp" --save '' >/dev/null &
until [[ -S $tmp/redis ]]; do sleep 0.1; done
sed 's/.*/SETBIT k & 1/' small.txt | redis-cli -s "$tmp/redis" >/dev/null
redis-cli -s "$tmp/redis" --raw GET k | head -c -1 >small.redis
redis-cli -s "$tmp/redis" SHUTDOWN NOSAVE

# An array, a bitmap and a run container; the tests list the same values.
mixed() { echo 5; echo 77; seq 65536 2 75534; seq 200000 270000; }
mixed | gopeer write-roaring mixed.roaring
mixed | while read -r v; do echo $((v + 2 ** 40 - 100000)); done | gopeer write-roaring64 mixed.roaring64
gopeer write-frozen small.frozen <small.txt
head -100 words.txt | gopeer write-gob plain.gob

# SPARK_HOME is Spark 4.1, whose jars have Roaring's and Parquet's classes too.
speer() { java -cp "$SPARK_HOME/jars/*" peers/SparkPeer.java "$@"; }
spark() { # name list form version seed
	head -100 "$2" | speer build "$1" "$3" 100 0.05 "$4" "$5"
	speer check "$1" "$3" <"$2" >"$1.found"
}
spark text.spark words.txt text 2 -7
spark int64le.spark numbers.txt int64le 2 0
spark version1.spark words.txt text 1 0
speer write-legacy-roaring64 small.legacy64 <small.txt
speer write-parquet-filter small.parquet-filter <small.txt
