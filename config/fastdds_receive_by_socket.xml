<?xml version="1.0" encoding="UTF-8"?>
<!--
  For a subscriber whose camera driver keeps Fast DDS's defaults. Shared memory is the sender's,
  and too small for a frame; a socket buffer is the receiver's. So this asks senders to use UDP,
  into a large buffer. It helps only where net.core.rmem_max is at least 4194304.

  The transports are the two that Fast DDS has by default, with more room.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>frame_memory</transport_id>
      <type>SHM</type>
      <segment_size>33554432</segment_size>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>frame_socket</transport_id>
      <type>UDPv4</type>
      <sendBufferSize>4194304</sendBufferSize>
      <receiveBufferSize>33554432</receiveBufferSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="receive_by_socket" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>frame_memory</transport_id>
        <transport_id>frame_socket</transport_id>
      </userTransports>
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
