let _ = match [] with _ :: _ when true -> ()

(* stagewise check failure-0.ml --passes cps-name *)
