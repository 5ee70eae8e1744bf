#include "lab/packet-socket.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <netinet/ip6.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/cli.h"
#include "lib/loop.h"
#include "lib/socket.h"

enum {
	SLOT_MIN = 2048,
	SLOT_HEADER = 128, /* at most */
	SLOT_COUNT = 2048,
	BLOCK_SIZE = 1 << 16,
	READ_BATCH = 64,
};

static int set_filter(int fd, bool link_local)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct ether_header, ether_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETHERTYPE_IPV6, 0, 3),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + offsetof(struct ip6_hdr, ip6_src)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xfe80, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, link_local ? UINT32_MAX : 0),
		BPF_STMT(BPF_RET | BPF_K, link_local ? 0 : UINT32_MAX),
	};
	struct sock_fprog program = { .len = ARRAY_SIZE(code), .filter = code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int open_socket(struct packet_socket *sock, bool link_local)
{
	struct sockaddr_ll all = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL) };
	struct tpacket_req ring = { .tp_block_size = BLOCK_SIZE,
				    .tp_block_nr = sock->slot_size * SLOT_COUNT / BLOCK_SIZE,
				    .tp_frame_size = sock->slot_size,
				    .tp_frame_nr = SLOT_COUNT };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	void *memory;

	if (fd < 0)
		return -errno;
	sock->fd = fd;

	/* Bypassing the queue also keeps what one socket sends from reaching the other. */
	if (set_filter(fd, link_local) < 0 ||
	    socket_set(fd, SOL_PACKET, PACKET_QDISC_BYPASS, 1) < 0 ||
	    socket_set(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) < 0 ||
	    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)) < 0)
		return -errno;
	memory =
		mmap(NULL, sock->slot_size * SLOT_COUNT, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (memory == MAP_FAILED)
		return -errno;
	sock->ring = memory;
	return bind(fd, (struct sockaddr *)&all, sizeof(all)) < 0 ? -errno : 0;
}

void packet_sockets_close(struct packet_socket socks[PACKET_SOCKETS])
{
	for (struct packet_socket *sock = socks; sock < socks + PACKET_SOCKETS; sock++) {
		event_drop(sock->event);
		if (sock->ring)
			munmap(sock->ring, sock->slot_size * SLOT_COUNT);
		if (sock->fd > 0)
			close(sock->fd);
	}
}

static void on_frames(evutil_socket_t fd, short what, void *ctx)
{
	struct packet_socket *sock = ctx;
	usec_t now = lab_now();

	for (int i = 0; i < READ_BATCH; i++) {
		uint8_t *slot = sock->ring + sock->next * sock->slot_size;
		struct tpacket2_hdr *header = (struct tpacket2_hdr *)slot;
		const struct sockaddr_ll *from = (void *)(slot + TPACKET_ALIGN(sizeof(*header)));

		if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			return;
		if (header->tp_len <= sock->frame_max)
			sock->receive(sock->ctx, now,
				      &(struct packet_socket_frame){
					      from->sll_ifindex, header->tp_snaplen,
					      slot + header->tp_mac,
					      from->sll_pkttype == PACKET_OUTGOING });
		__atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
		sock->next = (sock->next + 1) % SLOT_COUNT;
	}
}

int packet_sockets_open(struct packet_socket socks[PACKET_SOCKETS], struct event_base *base,
			int mtu, packet_socket_receive_fn receive, void *ctx)
{
	for (struct packet_socket *sock = socks; sock < socks + PACKET_SOCKETS; sock++) {
		int r;

		*sock = (struct packet_socket){ .receive = receive,
						.ctx = ctx,
						.frame_max = ETH_HLEN + mtu,
						.slot_size = SLOT_MIN };
		while (sock->slot_size < SLOT_HEADER + sock->frame_max)
			sock->slot_size *= 2;
		r = open_socket(sock, sock == &socks[PACKET_SOCKET_CONTROL]);
		if (r < 0)
			return complain_errno(r, "cannot open a packet socket");
		sock->event = event_new(base, sock->fd, EV_READ | EV_PERSIST, on_frames, sock);
		if (!sock->event || event_add(sock->event, NULL) < 0)
			return complain_errno(-ENOMEM, "cannot watch a packet socket");
	}
	return 0;
}

void packet_socket_send(const struct packet_socket *sock, const struct packet_socket_frame *frames,
			int count)
{
	struct sockaddr_ll to[PACKET_SOCKET_BATCH];
	struct mmsghdr messages[PACKET_SOCKET_BATCH];
	struct iovec parts[PACKET_SOCKET_BATCH];

	for (int i = 0; i < count; i++) {
		to[i] = (struct sockaddr_ll){ .sll_family = AF_PACKET,
					      .sll_ifindex = frames[i].ifindex };
		parts[i] = (struct iovec){ (void *)frames[i].data, frames[i].len };
		messages[i].msg_hdr = (struct msghdr){ .msg_name = &to[i],
						       .msg_namelen = sizeof(to[i]),
						       .msg_iov = &parts[i],
						       .msg_iovlen = 1 };
	}
	for (int done = 0; done < count;) {
		int sent = sendmmsg(sock->fd, messages + done, count - done, 0);

		done += MAX(sent, 1);
	}
}
