(* The common parts of the interface to the system. They have their types, but cannot be run. *)

type error =
  | E2BIG | EACCES | EAGAIN | EBADF | EBUSY | ECHILD | EDEADLK | EDOM | EEXIST | EFAULT | EFBIG
  | EINTR | EINVAL | EIO | EISDIR | EMFILE | EMLINK | ENAMETOOLONG | ENFILE | ENODEV | ENOENT
  | ENOEXEC | ENOLCK | ENOMEM | ENOSPC | ENOSYS | ENOTDIR | ENOTEMPTY | ENOTTY | ENXIO | EPERM
  | EPIPE | ERANGE | EROFS | ESPIPE | ESRCH | EXDEV | EWOULDBLOCK | EINPROGRESS | EALREADY
  | ENOTSOCK | EDESTADDRREQ | EMSGSIZE | EPROTOTYPE | ENOPROTOOPT | EPROTONOSUPPORT
  | ESOCKTNOSUPPORT | EOPNOTSUPP | EPFNOSUPPORT | EAFNOSUPPORT | EADDRINUSE | EADDRNOTAVAIL
  | ENETDOWN | ENETUNREACH | ENETRESET | ECONNABORTED | ECONNRESET | ENOBUFS | EISCONN | ENOTCONN
  | ESHUTDOWN | ETOOMANYREFS | ETIMEDOUT | ECONNREFUSED | EHOSTDOWN | EHOSTUNREACH | ELOOP
  | EOVERFLOW | EUNKNOWNERR of int

exception Unix_error of error * string * string

external error_message : error -> string = "%unsupported errors of the system"

(* Nothing here raises [Unix_error]. *)
let handle_unix_error f x = f x

external environment : unit -> string array = "%unsupported environment variables"
external getenv : string -> string = "%unsupported environment variables"
external putenv : string -> string -> unit = "%unsupported environment variables"

(* The clock *)

type process_times = {
  tms_utime : float; tms_stime : float; tms_cutime : float; tms_cstime : float;
}

type tm = {
  tm_sec : int; tm_min : int; tm_hour : int; tm_mday : int; tm_mon : int; tm_year : int;
  tm_wday : int; tm_yday : int; tm_isdst : bool;
}

external time : unit -> float = "%unsupported the clock"
external gettimeofday : unit -> float = "%unsupported the clock"
external gmtime : float -> tm = "%unsupported the clock"
external localtime : float -> tm = "%unsupported the clock"
external mktime : tm -> float * tm = "%unsupported the clock"
external sleep : int -> unit = "%unsupported the clock"
external sleepf : float -> unit = "%unsupported the clock"
external times : unit -> process_times = "%unsupported the clock"
external alarm : int -> int = "%unsupported the clock"

(* Files *)

type file_descr = Descriptor of int [@@abstract]
type file_perm = int
type dir_handle
type seek_command = SEEK_SET | SEEK_CUR | SEEK_END
type access_permission = R_OK | W_OK | X_OK | F_OK
type file_kind = S_REG | S_DIR | S_CHR | S_BLK | S_LNK | S_FIFO | S_SOCK

type open_flag =
  | O_RDONLY | O_WRONLY | O_RDWR | O_NONBLOCK | O_APPEND | O_CREAT | O_TRUNC | O_EXCL | O_NOCTTY
  | O_DSYNC | O_SYNC | O_RSYNC | O_SHARE_DELETE | O_CLOEXEC | O_KEEPEXEC

type stats = {
  st_dev : int; st_ino : int; st_kind : file_kind; st_perm : file_perm; st_nlink : int;
  st_uid : int; st_gid : int; st_rdev : int; st_size : int; st_atime : float; st_mtime : float;
  st_ctime : float;
}

let stdin = Descriptor 0
let stdout = Descriptor 1
let stderr = Descriptor 2

external openfile : string -> open_flag list -> file_perm -> file_descr = "%unsupported files"
external close : file_descr -> unit = "%unsupported files"
external read : file_descr -> bytes -> int -> int -> int = "%unsupported files"
external write : file_descr -> bytes -> int -> int -> int = "%unsupported files"
external single_write : file_descr -> bytes -> int -> int -> int = "%unsupported files"
external write_substring : file_descr -> string -> int -> int -> int = "%unsupported files"
external in_channel_of_descr : file_descr -> in_channel = "%unsupported files"
external out_channel_of_descr : file_descr -> out_channel = "%unsupported files"
external descr_of_in_channel : in_channel -> file_descr = "%unsupported files"
external descr_of_out_channel : out_channel -> file_descr = "%unsupported files"
external lseek : file_descr -> int -> seek_command -> int = "%unsupported files"
external truncate : string -> int -> unit = "%unsupported files"
external stat : string -> stats = "%unsupported files"
external lstat : string -> stats = "%unsupported files"
external fstat : file_descr -> stats = "%unsupported files"
external isatty : file_descr -> bool = "%unsupported files"
external unlink : string -> unit = "%unsupported files"
external rename : string -> string -> unit = "%unsupported files"
external realpath : string -> string = "%unsupported files"
external chmod : string -> file_perm -> unit = "%unsupported files"
external access : string -> access_permission list -> unit = "%unsupported files"
external dup : ?cloexec:bool -> file_descr -> file_descr = "%unsupported files"
external dup2 : ?cloexec:bool -> file_descr -> file_descr -> unit = "%unsupported files"
external set_nonblock : file_descr -> unit = "%unsupported files"
external clear_nonblock : file_descr -> unit = "%unsupported files"
external set_close_on_exec : file_descr -> unit = "%unsupported files"
external mkdir : string -> file_perm -> unit = "%unsupported files"
external rmdir : string -> unit = "%unsupported files"
external chdir : string -> unit = "%unsupported files"
external getcwd : unit -> string = "%unsupported files"
external opendir : string -> dir_handle = "%unsupported files"
external readdir : dir_handle -> string = "%unsupported files"
external closedir : dir_handle -> unit = "%unsupported files"
external pipe : ?cloexec:bool -> unit -> file_descr * file_descr = "%unsupported files"
external symlink : ?to_dir:bool -> string -> string -> unit = "%unsupported files"
external readlink : string -> string = "%unsupported files"
external select :
  file_descr list -> file_descr list -> file_descr list -> float ->
  file_descr list * file_descr list * file_descr list
  = "%unsupported files"

(* Processes *)

type process_status = WEXITED of int | WSIGNALED of int | WSTOPPED of int
type wait_flag = WNOHANG | WUNTRACED

external execv : string -> string array -> 'a = "%unsupported processes"
external execve : string -> string array -> string array -> 'a = "%unsupported processes"
external execvp : string -> string array -> 'a = "%unsupported processes"
external fork : unit -> int = "%unsupported processes"
external wait : unit -> int * process_status = "%unsupported processes"
external waitpid : wait_flag list -> int -> int * process_status = "%unsupported processes"
external system : string -> process_status = "%unsupported processes"
external getpid : unit -> int = "%unsupported processes"
external getppid : unit -> int = "%unsupported processes"
external getuid : unit -> int = "%unsupported processes"
external getlogin : unit -> string = "%unsupported processes"
external kill : int -> int -> unit = "%unsupported processes"
external pause : unit -> unit = "%unsupported processes"
external create_process : string -> string array -> file_descr -> file_descr -> file_descr -> int
  = "%unsupported processes"
external open_process_in : string -> in_channel = "%unsupported processes"
external open_process_out : string -> out_channel = "%unsupported processes"
external open_process : string -> in_channel * out_channel = "%unsupported processes"
external open_process_full : string -> string array -> in_channel * out_channel * in_channel
  = "%unsupported processes"
external open_process_args_in : string -> string array -> in_channel = "%unsupported processes"
external close_process_in : in_channel -> process_status = "%unsupported processes"
external close_process_out : out_channel -> process_status = "%unsupported processes"
external close_process : in_channel * out_channel -> process_status = "%unsupported processes"
external close_process_full : in_channel * out_channel * in_channel -> process_status
  = "%unsupported processes"

(* Sockets *)

type inet_addr = Address of string [@@abstract]
type socket_domain = PF_UNIX | PF_INET | PF_INET6
type socket_type = SOCK_STREAM | SOCK_DGRAM | SOCK_RAW | SOCK_SEQPACKET
type sockaddr = ADDR_UNIX of string | ADDR_INET of inet_addr * int
type shutdown_command = SHUTDOWN_RECEIVE | SHUTDOWN_SEND | SHUTDOWN_ALL
type msg_flag = MSG_OOB | MSG_DONTROUTE | MSG_PEEK

type socket_bool_option =
  | SO_DEBUG | SO_BROADCAST | SO_REUSEADDR | SO_KEEPALIVE | SO_DONTROUTE | SO_OOBINLINE
  | SO_ACCEPTCONN | TCP_NODELAY | IPV6_ONLY | SO_REUSEPORT

type host_entry = {
  h_name : string; h_aliases : string array; h_addrtype : socket_domain;
  h_addr_list : inet_addr array;
}

let inet_addr_any = Address "0.0.0.0"
let inet_addr_loopback = Address "127.0.0.1"
let string_of_inet_addr (Address text) = text

external inet_addr_of_string : string -> inet_addr = "%unsupported sockets"
external socket : ?cloexec:bool -> socket_domain -> socket_type -> int -> file_descr
  = "%unsupported sockets"
external socketpair :
  ?cloexec:bool -> socket_domain -> socket_type -> int -> file_descr * file_descr
  = "%unsupported sockets"
external accept : ?cloexec:bool -> file_descr -> file_descr * sockaddr = "%unsupported sockets"
external bind : file_descr -> sockaddr -> unit = "%unsupported sockets"
external connect : file_descr -> sockaddr -> unit = "%unsupported sockets"
external listen : file_descr -> int -> unit = "%unsupported sockets"
external shutdown : file_descr -> shutdown_command -> unit = "%unsupported sockets"
external getsockname : file_descr -> sockaddr = "%unsupported sockets"
external getpeername : file_descr -> sockaddr = "%unsupported sockets"
external recv : file_descr -> bytes -> int -> int -> msg_flag list -> int = "%unsupported sockets"
external recvfrom : file_descr -> bytes -> int -> int -> msg_flag list -> int * sockaddr
  = "%unsupported sockets"
external send : file_descr -> bytes -> int -> int -> msg_flag list -> int = "%unsupported sockets"
external send_substring : file_descr -> string -> int -> int -> msg_flag list -> int
  = "%unsupported sockets"
external sendto : file_descr -> bytes -> int -> int -> msg_flag list -> sockaddr -> int
  = "%unsupported sockets"
external getsockopt : file_descr -> socket_bool_option -> bool = "%unsupported sockets"
external setsockopt : file_descr -> socket_bool_option -> bool -> unit = "%unsupported sockets"
external open_connection : sockaddr -> in_channel * out_channel = "%unsupported sockets"
external shutdown_connection : in_channel -> unit = "%unsupported sockets"
external establish_server : (in_channel -> out_channel -> unit) -> sockaddr -> unit
  = "%unsupported sockets"
external gethostname : unit -> string = "%unsupported sockets"
external gethostbyname : string -> host_entry = "%unsupported sockets"
