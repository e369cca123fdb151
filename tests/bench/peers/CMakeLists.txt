pontoon_library(pontoon_bench_peers SOURCES bidirectional_peer.cc boost_peer.cc lemon_peer.cc)
# LEMON 1.3 uses parts of std::allocator that C++20 removed.
set_target_properties(pontoon_bench_peers PROPERTIES CXX_STANDARD 17)
