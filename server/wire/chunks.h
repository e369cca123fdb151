// Replies that are made one message at a time, as the stream can take them, so
// that a long one never sits whole in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace pontoon::server {

// Fills the next message, and returns whether another follows.
template <typename Response>
using Chunks = std::function<bool(Response&)>;

// What a gRPC client accepts unless it is told otherwise.
inline constexpr size_t kUsualMessageBytes = size_t{4} << 20;
// Far below that, so that the item which crosses it fits too.
inline constexpr size_t kChunkBytes = size_t{256} * 1024;

// Builds a Chunks from lists, which follow one another. There is always at
// least one message.
template <typename Response>
class ChunkBuilder {
 public:
  explicit ChunkBuilder(size_t chunk_bytes = kChunkBytes)
      : chunk_bytes_(chunk_bytes) {}

  // add(response, i) appends item i and returns about how many bytes it took.
  ChunkBuilder& List(size_t count,
                     std::function<size_t(Response&, size_t)> add) {
    if (count > 0) lists_.push_back({count, std::move(add)});
    return *this;
  }

  // stamp(response, first, more) sets the fields that every message has.
  Chunks<Response> Build(std::function<void(Response&, bool, bool)> stamp) {
    return [lists = std::move(lists_), stamp = std::move(stamp),
            chunk_bytes = chunk_bytes_, list = size_t{0},
            item = size_t{0}](Response& response) mutable {
      constexpr size_t kFramingBytes = 4;
      const bool first = list == 0 && item == 0;
      for (size_t bytes = 0; list < lists.size() && bytes < chunk_bytes;) {
        bytes += lists[list].add(response, item) + kFramingBytes;
        if (++item == lists[list].count) {
          ++list;
          item = 0;
        }
      }
      stamp(response, first, list < lists.size());
      return list < lists.size();
    };
  }

  Chunks<Response> BuildAt(uint64_t revision) {
    return Build([revision](Response& response, bool, bool) {
      response.set_revision(revision);
    });
  }

 private:
  struct Items {
    size_t count;
    std::function<size_t(Response&, size_t)> add;
  };

  size_t chunk_bytes_;
  std::vector<Items> lists_;
};

// Appends `message` to a repeated field, and returns its size.
template <typename Repeated, typename Message>
size_t Append(Repeated* field, Message message) {
  const size_t bytes = message.ByteSizeLong();
  field->Add(std::move(message));
  return bytes;
}

template <typename Repeated>
size_t Append(Repeated* field, std::string text) {
  const size_t bytes = text.size();
  field->Add(std::move(text));
  return bytes;
}

template <typename T>
std::shared_ptr<const T> Share(T value) {
  return std::make_shared<const T>(std::move(value));
}

}  // namespace pontoon::server
