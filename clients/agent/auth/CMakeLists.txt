find_package(OpenSSL REQUIRED)

pontoon_library(pontoon_agent_auth
  SOURCES authenticator.cc keys.cc signature.cc
  USES pontoon_agent_sensing OpenSSL::Crypto)
